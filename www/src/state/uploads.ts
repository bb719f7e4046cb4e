// Brings the user's files into the open experiment.
import { addWorkloads, type Identity, type Input, importConfig, labInFile, openExperimentFile } from "../core";
import { baseName } from "../format";
import { analyse } from "../workers/analysis";
import { type Attachment, change, contents, edited, missingInputs, outline, text } from "./experiment";
import { guide, loadLabs } from "./guide";
import { attempt } from "./messages";
import { goToOpened, goToText } from "./navigation";
import { openIfResults } from "./resultsFile";

/** Where a file is to go, if not into a workload of its own. */
export type Target = { input: string } | { list: string };

const LARGEST_CONFIG = 64 << 10;
const LARGEST_EXPERIMENT = 8 << 20;

async function attachment(name: string, blob: Blob): Promise<[string, Attachment]> {
  const modified = blob instanceof File ? blob.lastModified : 0;
  return [name, { blob, modified, identity: await analyse((api) => api.identify(name, blob)) }];
}

function attach(added: [string, Attachment][], after: string, how: "changed" | "file-added" = "file-added"): void {
  change({ text: after, files: new Map([...contents.value.files, ...added]) }, how);
}

/** Opens a file that is an experiment, its results, a lab, a lab's report, or another simulator's config. */
async function openIfExperiment(file: File): Promise<boolean> {
  if (/\.toml(\.txt)?$/i.test(file.name)) {
    const bytes = new Uint8Array(await file.slice(0, LARGEST_EXPERIMENT).arrayBuffer());
    const lab = labInFile(bytes);
    await (lab === undefined ? goToOpened(openExperimentFile(bytes)) : (await loadLabs()).goToLab(lab));
    return true;
  }
  if (/\.html?$/i.test(file.name)) {
    await (await loadLabs()).openReport(new Uint8Array(await file.slice(0, LARGEST_EXPERIMENT).arrayBuffer()));
    return true;
  }
  if (await openIfResults(file)) return true;
  const imported = file.size <= LARGEST_CONFIG ? importConfig(await file.text()) : undefined;
  if (imported !== undefined) await goToText(imported);
  return imported !== undefined;
}

/** The inputs that a file stands for: those with its contents, or else those with its name. */
function inputsFor({ name: chosen, fingerprint }: Identity): Input[] {
  const { expected, files } = contents.value;
  const described = (name: string) => files.get(name)?.identity ?? expected.find((known) => known.name === name);
  const same = missingInputs.value.filter(({ name }) => described(name)?.fingerprint === fingerprint);
  const named = (inputs: Input[]) => inputs.filter(({ name }) => baseName(name) === chosen).slice(0, 1);
  return [same, named(missingInputs.value), named(outline.value.inputs)].find((inputs) => inputs.length > 0) ?? [];
}

async function add(chosen: File[], target: Target | undefined): Promise<void> {
  if (target && "input" in target) {
    if (chosen[0]) attach([await attachment(target.input, chosen[0])], text.value);
    return;
  }
  // An experiment goes first, so that files dropped with it become its inputs.
  const files: File[] = [];
  for (const file of chosen) if (target || !(await openIfExperiment(file))) files.push(file);
  const added: [string, Attachment][] = [];
  const fresh: string[] = [];
  for (const file of files) {
    const [, own] = await attachment(file.name, file);
    const names = target ? [] : inputsFor(own.identity).map(({ name }) => name);
    if (names.length === 0) fresh.push(file.name);
    for (const name of names.length > 0 ? names : [file.name]) {
      added.push([name, { ...own, identity: { ...own.identity, name } }]);
    }
  }
  if (added.length === 0) return;
  const asThreads = (list: string) => fresh.map((name) => ({ path: `${list}.+.file`, change: { text: name } }));
  // In a lab, a file that this step does not name may be for another.
  if (fresh.length === 0 || (guide.value && !target)) attach(added, text.value);
  else attach(added, target ? edited(asThreads(target.list)) : addWorkloads(text.value, fresh));
}

export function addFiles(files: File[], target?: Target): Promise<void> {
  return attempt("The file was not added", () => add(files, target));
}

export function hostOf(url: string): string | undefined {
  try {
    const { protocol, host } = new URL(url, location.href);
    return protocol === "https:" || protocol === "http:" ? host : undefined;
  } catch {
    return undefined;
  }
}

/** A link may name any address, so one on another site is fetched only when the user says so. */
export function isOwnSite(url: string): boolean {
  return hostOf(url) !== undefined && new URL(url, location.href).origin === location.origin;
}

export function fetchInput(url: string): Promise<void> {
  return attempt(`${url} could not be fetched; download it and add it as a file`, async () => {
    const mode = isOwnSite(url) ? "same-origin" : "cors";
    const response = await fetch(url, { mode, credentials: "same-origin", referrerPolicy: "no-referrer" });
    if (!response.ok) throw new Error(`the server answered ${response.status}`);
    const fetched = await attachment(url, await response.blob());
    if (outline.value.inputs.some(({ name }) => name === url)) attach([fetched], text.value, "changed");
  });
}

let picker: { input: HTMLInputElement; target?: Target | undefined } | undefined;

export function registerPicker(input: HTMLInputElement | null): void {
  picker = input ? { input } : undefined;
}

export function chooseFiles(target?: Target): void {
  if (!picker) return;
  picker.target = target;
  picker.input.click();
}

export function takeChosenFiles(): void {
  if (!picker) return;
  void addFiles([...(picker.input.files ?? [])], picker.target);
  picker.input.value = "";
  picker.target = undefined;
}
