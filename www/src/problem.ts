import type { Problem } from "../pkg/strandsim";

/** Whatever was thrown, in the shape that the core throws. */
export function asProblem(thrown: unknown): Problem {
  if (typeof thrown === "object" && thrown !== null && "fault" in thrown) return thrown as Problem;
  const message = thrown instanceof Error ? thrown.message : String(thrown);
  return { fault: "run-failed", message, key: undefined, file: undefined, line: undefined };
}

export function describeProblem(thrown: unknown): string {
  const { file, line, key, message } = asProblem(thrown);
  const place = [file, line === undefined ? undefined : `line ${line}`].filter(Boolean).join(", ");
  return [place, key, message].filter(Boolean).join(": ");
}
