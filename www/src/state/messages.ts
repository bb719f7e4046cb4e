// What the page has to tell the user, until it is dismissed.
import { signal } from "@preact/signals";
import { describeProblem } from "../problem";

export interface Message {
  kind: "error" | "note";
  text: string;
}

export const messages = signal<Message[]>([]);

export function tell(kind: Message["kind"], text: string): void {
  if (!messages.value.some((message) => message.text === text)) messages.value = [...messages.value, { kind, text }];
}

export function dismiss(message: Message): void {
  messages.value = messages.value.filter((other) => other !== message);
}

/** Does something that the user asked for, and says so if it fails. */
export async function attempt(what: string, action: () => unknown): Promise<void> {
  try {
    await action();
  } catch (thrown) {
    tell("error", `${what}: ${describeProblem(thrown)}`);
  }
}
