// Brings the user's files into the open experiment.
import {
  addWorkloads,
  haveSameContents,
  type Identity,
  type Input,
  importConfig,
  labInFile,
  openExperimentFile,
  outline as readOutline,
  withoutGalleryRunLengths,
} from "../core";
import { baseName, withoutCopyNumber } from "../format";
import { analyse } from "../workers/analysis";
import {
  type Attachment,
  blobsOf,
  change,
  contents,
  edited,
  missingInputs,
  outline,
  tellOfChange,
  text,
  undo,
} from "./experiment";
import { guide, loadLabs } from "./guide";
import { dropHeadStartSoon, startAhead } from "./headStart";
import { attempt, tell } from "./messages";
import { goToOpened, goToText } from "./navigation";
import { policies } from "./policies";
import { takePolicyFiles } from "./policyEdits";
import { openIfResults } from "./resultsFile";

/** Where a file is to go, if not into a workload of its own. */
export type Target = { input: string } | { list: string } | { field: string };

const NOT_ADDED = "The file was not added";
const SLOW_TO_HASH = 8 << 20;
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

const isLike = (known: Identity | undefined, identity: Identity) => !!known && haveSameContents(known, identity);

/** The inputs that a file stands for: those with its contents, or else those with its name. */
function inputsFor(identity: Identity): Input[] {
  const chosen = identity.name;
  const { expected, files } = contents.value;
  const described = (name: string) => files.get(name)?.identity ?? expected.find((known) => known.name === name);
  const same = missingInputs.value.filter(({ name }) => isLike(described(name), identity));
  const named = (inputs: Input[], as = chosen) => inputs.filter(({ name }) => baseName(name) === as).slice(0, 1);
  const copy = named(missingInputs.value, withoutCopyNumber(chosen));
  const likely = [same, named(missingInputs.value), named(outline.value.inputs), copy];
  return likely.find((inputs) => inputs.length > 0) ?? [];
}

/** `loop (2).din`, if the experiment has a `loop.din` with other contents. */
function unusedName(identity: Identity, added: [string, Attachment][]): string {
  const { name } = identity;
  const inputs = outline.value.inputs.map((input) => input.name);
  const files = new Map([...contents.value.files].filter(([known]) => inputs.includes(known)).concat(added));
  const isTaken = (wanted: string) => files.has(wanted) && !isLike(files.get(wanted)?.identity, identity);
  let free = name;
  for (let number = 2; isTaken(free); number++) free = name.replace(/(?<=.)(?=\.|$)/, ` (${number})`);
  return free;
}

function withNewInputs(names: string[], target: Target | undefined): string {
  if (target && "list" in target)
    return edited(names.map((name) => ({ path: `${target.list}.+.file`, change: { text: name } })));
  if (target && "field" in target)
    return edited([{ path: target.field, change: { typed: `{ file = ${JSON.stringify(names[0])} }` } }]);
  // In a lab, a file that this step does not name may be for another.
  return names.length === 0 || guide.value ? text.value : addWorkloads(text.value, names);
}

/** A file that an input stands for takes that input's place, unless it is to be `separate`. */
function place(files: [File, Attachment][], target: Target | undefined, separate: File[]) {
  const added: [string, Attachment][] = [];
  const fresh: string[] = [];
  const replacing: File[] = [];
  for (const [file, own] of files) {
    const inputs = target || separate.includes(file) ? [] : inputsFor(own.identity);
    const names = inputs.map(({ name }) => name).filter((name) => !added.some(([taken]) => taken === name));
    const earlier = names.flatMap((name) => contents.value.files.get(name) ?? []);
    if (earlier.some(({ blob, identity }) => blob && !haveSameContents(identity, own.identity))) {
      replacing.push(file);
    }
    if (names.length === 0) {
      names.push(unusedName(own.identity, added));
      fresh.push(...names);
    }
    for (const name of names) added.push([name, { ...own, identity: { ...own.identity, name } }]);
  }
  const after = withNewInputs(fresh, target);
  // A lab's run lengths are part of its questions, and a file for a field is no workload.
  const keepsLengths = fresh.length === 0 || guide.value || (target && "field" in target);
  const whole = keepsLengths ? after : withoutGalleryRunLengths(after);
  return { added, after, whole, replacing };
}

/** Guesses from the files' ends what the experiment will be, and starts its rows. Gives the files that these have hashed. */
async function startWhileHashing(files: File[], target: Target | undefined, separate: File[]): Promise<Attachment[]> {
  const guess = async (file: File): Promise<[File, Attachment]> => {
    const identity = await analyse((api) => api.identifyByEnds(file.name, file));
    return [file, { blob: file, modified: file.lastModified, identity }];
  };
  const { added, whole } = place(await Promise.all(files.map(guess)), target, separate);
  const attached = new Map([...contents.value.files, ...added]);
  const { inputs } = readOutline(whole);
  const blobs = blobsOf(inputs, attached);
  if (blobs.length < inputs.length) return [];
  const hashes = await startAhead(whole, blobs);
  return added.flatMap(([name, own]) => {
    const xxh128 = hashes.get(name);
    return xxh128 ? { ...own, identity: { ...own.identity, xxh128 } } : [];
  });
}

async function addInputs(files: File[], target: Target | undefined, separate: File[] = []): Promise<void> {
  const isSlow = files.some(({ size }) => size > SLOW_TO_HASH);
  // What is wrong with a file or the text is told by the steps that follow.
  const hashed = isSlow ? await startWhileHashing(files, target, separate).catch(() => []) : [];
  const identified: [File, Attachment][] = [];
  try {
    for (const file of files) {
      const known = hashed.find(({ blob }) => blob === file);
      const own = known && { ...known, identity: { ...known.identity, name: file.name } };
      identified.push([file, own ?? (await attachment(file.name, file))[1]]);
    }
  } finally {
    dropHeadStartSoon();
  }
  const { added, after, whole, replacing } = place(identified, target, separate);
  attach(added, whole);
  if (whole !== after) {
    tellOfChange(
      "Your file is measured from its start: the gallery's run lengths suited its own workload, and are gone.",
    );
  }
  if (replacing.length === 0) return;
  const keepBoth = () => {
    undo();
    void attempt(NOT_ADDED, () => addInputs(files, target, replacing));
  };
  tellOfChange(
    `${replacing.map(({ name }) => name).join(", ")} has replaced the earlier file of that name.`,
    guide.value ? undefined : { label: "Keep both", take: keepBoth },
  );
}

async function add(chosen: File[], target: Target | undefined): Promise<void> {
  if (target && "input" in target) {
    const isOfPolicy = policies.value?.some(({ named_files }) => named_files.includes(target.input));
    const [file] = isOfPolicy ? await takePolicyFiles(chosen) : chosen;
    if (file) attach([await attachment(target.input, file)], text.value);
    return;
  }
  // An experiment goes first, so that files dropped with it become its inputs.
  const files: File[] = [];
  for (const file of chosen) if (target || !(await openIfExperiment(file))) files.push(file);
  const inputs = target ? files : await takePolicyFiles(files);
  if (inputs.length > 0) await addInputs(inputs, target);
}

export function addFiles(files: File[], target?: Target): Promise<void> {
  return attempt(NOT_ADDED, () => add(files, target));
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

/** The addresses that this page has fetched since it was loaded. */
const fetched = new Set<string>();

async function download(url: string): Promise<[string, Attachment]> {
  const mode = isOwnSite(url) ? "same-origin" : "cors";
  fetched.add(url);
  const response = await fetch(url, {
    mode,
    cache: "no-cache",
    credentials: "same-origin",
    referrerPolicy: "no-referrer",
  });
  if (!response.ok) throw new Error(`the server answered ${response.status}`);
  return attachment(url, await response.blob());
}

export function fetchInput(url: string): Promise<void> {
  return attempt(`${url} could not be fetched; download it and add it as a file`, async () => {
    const file = await download(url);
    if (outline.value.inputs.some(({ name }) => name === url)) attach([file], text.value, "changed");
  });
}

/** Replaces the kept copies of `url` inputs that have changed. A copy serves on where its address cannot be reached. */
export async function refetchInputs(): Promise<void> {
  for (const { name, is_url } of outline.peek().inputs) {
    const kept = contents.peek().files.get(name);
    // A lab keeps a file under its address, with no time, only once the user has had it fetched.
    const isAllowed = isOwnSite(name) || guide.peek() !== undefined;
    if (!is_url || !kept?.blob || kept.modified !== 0 || !isAllowed || fetched.has(name)) continue;
    const [, file] = (await download(name).catch(() => undefined)) ?? [];
    if (!file || haveSameContents(file.identity, kept.identity)) continue;
    if (contents.peek().files.get(name) !== kept) {
      fetched.delete(name);
      continue;
    }
    attach([[name, file]], text.peek(), "changed");
    tell("note", `${baseName(name)} has changed at its address, and was fetched again.`);
  }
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
