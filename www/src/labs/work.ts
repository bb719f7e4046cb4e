// A student's work in the browser's storage. Version 1 of this format must open in every later release.
import { del, get, set } from "idb-keyval";
import type { Attachment } from "../state/experiment";
import { tell } from "../state/messages";
import { fileStoreIn, LARGEST_KEPT_FILE, readStored, store, storedUnder, tellNotKept } from "../state/storage";

export interface Work {
  version: 1;
  name: string;
  title: string;
  /** The lab itself, so that one which came as a file can be opened again. */
  text: string;
  updated: number;
  student: string;
  step: string;
  /** By `STEP.QUESTION`. */
  answers: Record<string, string>;
  /** The student's own texts, by `STEP.experiment`. */
  experiments: Record<string, string>;
}

const PREFIX = "strandsim.lab.";

/** Work that the browser would not store lasts as long as the tab. */
const unsaved = new Map<string, Work>();

export function readWork(name: string): Work | undefined {
  try {
    const work = unsaved.get(name) ?? (JSON.parse(readStored(PREFIX + name) ?? "") as Work);
    return work.version === 1 && work.answers && work.experiments ? work : undefined;
  } catch {
    return undefined;
  }
}

/** Newest first. */
export function allWork(): Work[] {
  const names = new Set([...unsaved.keys(), ...storedUnder(PREFIX)]);
  return [...names].flatMap((name) => readWork(name) ?? []).sort((a, b) => b.updated - a.updated);
}

export function saveWork(work: Work): void {
  unsaved.delete(work.name);
  if (store(PREFIX + work.name, JSON.stringify(work))) return;
  unsaved.set(work.name, work);
  tell(
    "error",
    "The browser's storage is full or blocked, so your answers will not survive a reload. Save the report.",
  );
}

const fileStore = fileStoreIn("strandsim-lab-files");
type Files = ReadonlyMap<string, Attachment>;

export function keepFiles(name: string, files: Files): void {
  const small = [...files].filter(([, { blob }]) => blob && blob.size <= LARGEST_KEPT_FILE);
  set(name, new Map(small), fileStore).catch(() => {
    for (const [file] of small) tellNotKept(file);
  });
}

export async function keptFiles(name: string): Promise<Files> {
  return (await get<Files>(name, fileStore).catch(() => undefined)) ?? new Map();
}

export function deleteWork(name: string): void {
  if (!unsaved.delete(name)) localStorage.removeItem(PREFIX + name);
  del(name, fileStore).catch(() => {});
}
