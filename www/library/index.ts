// The npm package's whole interface. Nothing here may ever break.
import { identify, openExperimentFile, openLink, outline, Results as Sheet, share } from "../pkg/strandsim.js";
import { errorOf, expectText, guarded, load, readInputs, toBlobs } from "./core.js";
import { drive } from "./drive.js";
import { StrandsimError } from "./error.js";
import type { Inputs, Linked, Results, RunOptions } from "./types.js";

export type { Contents, Inputs, Linked, Results, Row, RunOptions, Summary, Value } from "./types.js";
export { StrandsimError };

const unpacked = (carried: [string, number[]][]) =>
  carried.map(([name, bytes]) => [name, Uint8Array.from(bytes)] as const);

/** Checks an experiment, and gathers the inputs that it carries or is given. */
async function open(experiment: string, inputs: Inputs) {
  await load();
  const bytes = new TextEncoder().encode(expectText(experiment, "the experiment"));
  const { text, carried, described } = guarded(() => openExperimentFile(bytes));
  const outlined = outline(text);
  if (outlined.problem) throw errorOf(outlined.problem);
  const names = outlined.inputs.map(({ name }) => name);
  const stray = Object.keys(inputs).find((name) => !names.includes(name));
  if (stray !== undefined) {
    const known = names.join(", ") || "none";
    throw new StrandsimError(`${stray}: the experiment has no input of this name; it has ${known}`, stray);
  }
  return { text, names, described, files: new Map([...unpacked(carried), ...(await readInputs(inputs))]) };
}

/**
 * Runs an experiment, given as its TOML text, on the calling thread.
 *
 * A row that fails has its own `error`, and the others still run. The run as a whole rejects with a `StrandsimError`
 * if the text is wrong, an input is missing, or bad input fails every row.
 */
export async function run(experiment: string, options: RunOptions = {}): Promise<Results> {
  const { text, names, files } = await open(experiment, options.inputs ?? {});
  const identities = names.map((name) => {
    const bytes = files.get(name);
    if (!bytes) throw new StrandsimError(`${name}: give this input under \`inputs\``, name);
    return guarded(() => identify(toBlobs([[name, bytes]]), name));
  });
  const sheet = guarded(() => new Sheet(text));
  await drive(text, files, sheet, options);
  const { rows: count, failed, first_failure, notices } = sheet.overview();
  if (failed === count && first_failure && first_failure.fault !== "run-failed") throw errorOf(first_failure);
  const json = guarded(() => sheet.json(identities));
  const { rows, summaries } = JSON.parse(json) as Results;
  return { rows, summaries, notices, json: () => json, csv: () => sheet.csv(), svg: () => guarded(() => sheet.svg()) };
}

/**
 * The link that opens an experiment in the page at the address `page`.
 *
 * Inputs under 2 KiB travel in it. Larger ones travel as their name, size and fingerprint.
 */
export async function toLink(experiment: string, page: string, inputs: Inputs = {}): Promise<string> {
  const { text, described, files } = await open(experiment, inputs);
  return expectText(page, "the page").split("#")[0] + guarded(() => share(text, toBlobs(files), described)).fragment;
}

/** What a link holds. To run it: `run(linked.experiment, linked)`. */
export async function fromLink(link: string): Promise<Linked> {
  await load();
  const { text, carried, notices } = guarded(() => openLink(expectText(link, "the link")));
  return { experiment: text, inputs: Object.fromEntries(unpacked(carried)), notices };
}
