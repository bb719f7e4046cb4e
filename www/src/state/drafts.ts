// The user's work in the browser's storage. Version 1 of this format must open in every later release.
import { signal } from "@preact/signals";
import { del, get, keys, set } from "idb-keyval";
import type { Identity } from "../core";
import { tell } from "./messages";
import { fileStoreIn, LARGEST_KEPT_FILE, readStored, store, storedUnder, tellNotKept } from "./storage";

/** Which contents a file has. The time tells apart two versions that differ only in the middle. */
export interface FileStamp {
  identity: Identity;
  modified: number;
}

export interface Draft {
  version: 1;
  id: string;
  updated: number;
  title: string;
  model: string;
  text: string;
  /** The files that were added, by the experiment's names for them. */
  files: [name: string, stamp: FileStamp][];
  /** What a link said of files that it did not carry. */
  expected: Identity[];
}

const PREFIX = "strandsim.draft.";
const LAST = "strandsim.last";

export function stampText({ identity, modified }: FileStamp): string {
  return `${identity.fingerprint}:${identity.size}:${modified}`;
}

export function readDraft(id: string | undefined): Draft | undefined {
  try {
    const draft = JSON.parse(readStored(PREFIX + id) ?? "") as Draft;
    return draft.version === 1 && typeof draft.text === "string" ? draft : undefined;
  } catch {
    return undefined;
  }
}

function readAll(): Draft[] {
  return storedUnder(PREFIX)
    .flatMap((id) => readDraft(id) ?? [])
    .sort((a, b) => b.updated - a.updated);
}

/** Newest first. */
export const drafts = signal(readAll());
addEventListener("storage", () => {
  drafts.value = readAll();
});

export const lastDraft = () => readDraft(readStored(LAST));

export function saveDraft(draft: Draft): void {
  if (store(PREFIX + draft.id, JSON.stringify(draft)) && store(LAST, draft.id)) {
    drafts.value = [draft, ...drafts.value.filter((other) => other.id !== draft.id)];
  } else {
    tell(
      "error",
      "The browser's storage is full or blocked, so this draft is not saved. Keep it with Share or Export.",
    );
  }
}

export function deleteDraft(id: string): void {
  localStorage.removeItem(PREFIX + id);
  drafts.value = readAll();
}

const fileStore = fileStoreIn("strandsim-files");

export function keepFile(stamp: FileStamp, blob: Blob): void {
  if (blob.size > LARGEST_KEPT_FILE) return;
  // Copying a large file would slow the run that its arrival starts.
  const delay = blob.size > 8 << 20 ? 8000 : 0;
  setTimeout(() => set(stampText(stamp), blob, fileStore).catch(() => tellNotKept(stamp.identity.name)), delay);
}

export function keptFile(stamp: FileStamp): Promise<Blob | undefined> {
  return get<Blob>(stampText(stamp), fileStore).catch(() => undefined);
}

/** A file of some draft that is the one a link describes. */
export function stampLike({ fingerprint, size }: Identity): FileStamp | undefined {
  const stamps = drafts.value.flatMap((draft) => draft.files.map(([, stamp]) => stamp));
  return stamps.find(({ identity }) => identity.fingerprint === fingerprint && identity.size === size);
}

export async function dropUnusedFiles(): Promise<void> {
  const kept = await keys<string>(fileStore).catch(() => []);
  const used = new Set(readAll().flatMap((draft) => draft.files.map(([, stamp]) => stampText(stamp))));
  await Promise.allSettled(kept.filter((key) => !used.has(key)).map((key) => del(key, fileStore)));
}
