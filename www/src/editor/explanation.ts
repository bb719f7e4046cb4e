import { signal } from "@preact/signals";
import { openings } from "../state/experiment";

export interface Explanation {
  name: string;
  help: string;
  facts?: string;
}

/** What the form's footer explains: whatever was last pointed at or focused. */
export const explanation = signal<Explanation | undefined>(undefined);

openings.subscribe(() => {
  explanation.value = undefined;
});

export function explaining(subject: Explanation) {
  const explain = () => {
    explanation.value = subject;
  };
  return { onPointerEnter: explain, onFocusIn: explain };
}
