// A student's work in the browser's storage. Version 1 of this format must open in every later release.
import { createStore, del, get, set } from "idb-keyval";
import { readStored, store } from "../state/drafts";
import type { Attachment } from "../state/experiment";
import { tell } from "../state/messages";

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
const LARGEST_KEPT_FILE = 256 << 20;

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
  const names = new Set(unsaved.keys());
  try {
    for (const key of Object.keys(localStorage)) if (key.startsWith(PREFIX)) names.add(key.slice(PREFIX.length));
  } catch {
    // Storage is blocked.
  }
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

const fileStore = createStore("strandsim-lab-files", "files");
type Files = ReadonlyMap<string, Attachment>;

/** A file that is not kept is asked for again, so a failure here loses nothing. */
export function keepFiles(name: string, files: Files): void {
  const small = [...files].filter(([, { blob }]) => blob && blob.size <= LARGEST_KEPT_FILE);
  set(name, new Map(small), fileStore).catch(() => {});
}

export async function keptFiles(name: string): Promise<Files> {
  return (await get<Files>(name, fileStore).catch(() => undefined)) ?? new Map();
}

export function deleteWork(name: string): void {
  if (!unsaved.delete(name)) localStorage.removeItem(PREFIX + name);
  del(name, fileStore).catch(() => {});
}
