// Writes the formulas that the form makes for the user.
import type { Baseline, Dimension, Edit } from "../../core";

const quoted = (name: string) => (/^[\p{L}_][\p{L}\p{N}_]*(\.[\p{L}\p{N}_]+)*$/u.test(name) ? name : `\`${name}\``);

export function baselineFormula({ column, dimension, value, is_inverse }: Baseline): string {
  const [here, there] = [quoted(column), `at(${quoted(column)}, ${quoted(dimension)} = ${value})`];
  return is_inverse ? `${there} / ${here}` : `${here} / ${there}`;
}

export const lookupFormula = (table: string, keys: string[]) => `lookup(${[table, ...keys].map(quoted).join(", ")})`;

export function formulaEdit(name: string, formula: string, unit = ""): Edit {
  const typed = `{ formula = ${JSON.stringify(formula)}, unit = ${JSON.stringify(unit)} }`;
  return { path: `derive.${name}`, change: unit ? { typed } : { text: formula } };
}

const MOST_LINES = 500;

/** A line for each combination of the keys, with its value still to be typed. */
export function blankLines(keys: Dimension[]): string {
  const cell = (text: string) => (/[,"]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  const longer = (lines: string[], { values }: Dimension) =>
    lines.flatMap((line) => values.map(([shown]) => `${line}${cell(shown)}, `)).slice(0, MOST_LINES);
  return keys.reduce(longer, [""]).join("\n");
}

/** A name that a formula can use as it stands, and that is not taken. */
export function freeName(typed: string, taken: string[]): string {
  const name = typed
    .trim()
    .replace(/[^\p{L}\p{N}_]+/gu, "_")
    .replace(/^(?=\p{N})/u, "_");
  let free = name;
  for (let number = 2; taken.includes(free); number++) free = `${name}${number}`;
  return free;
}
