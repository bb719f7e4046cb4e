// A results file that the page shows in place of a run. It is kept with the experiment's files, and so in its draft.
import { computed, signal } from "@preact/signals";
import { analyse } from "../workers/analysis";
import { type Contents, change, contents } from "./experiment";
import { goToOpened } from "./navigation";

/** Its name among those files. No input can have it. */
const KEY = "\0results";

const shownNotices = signal<string[] | undefined>(undefined);

/** The file whose rows are on show, and what to say of it. */
export const shownResultsFile = computed(() => {
  const name = contents.value.files.get(KEY)?.identity.name;
  return name !== undefined && shownNotices.value ? { name, notices: shownNotices.value } : undefined;
});

export async function openIfResults(file: File): Promise<boolean> {
  const start = await file.slice(0, 200).text();
  if (!/\.json$/i.test(file.name) && !/^\s*\{.*"strandsim"/s.test(start)) return false;
  const identity = await analyse((api) => api.identify(file.name, file));
  const opened = await analyse((api) => api.experimentOfResults(file.name, file));
  await goToOpened(opened, [[KEY, { blob: file, modified: file.lastModified, identity }]]);
  // Its link alone would run the experiment again after a reload.
  change({});
  return true;
}

/** Fills the open results from the file, if there is one and it has all their rows. */
export async function fillFromResultsFile(of: Contents): Promise<boolean> {
  const { blob, identity } = of.files.get(KEY) ?? {};
  const notices = blob && identity && (await analyse((api) => api.fillFromResults(identity.name, blob)));
  if (of === contents.peek()) shownNotices.value = notices;
  return notices !== undefined;
}

/** Lets the experiment run here. Undo brings the file back. */
export function dropResultsFile(): void {
  const files = new Map(contents.peek().files);
  if (files.delete(KEY)) change({ files });
}
