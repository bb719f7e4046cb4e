// Hashing a large new file takes a pass over all of it. Its rows start first, and the run that follows takes them
// over. Rows that are soon done hash the file as they read it, since reading it twice would take twice as long.
import type { Work } from "../core";
import { analyse } from "../workers/analysis";
import type { NamedBlobs } from "../workers/blobs";
import { type Listener, PoolRun, workerCount } from "../workers/pool";

const OFFERED_MS = 2000;
/** The page shows nothing of a file until it is hashed, so it waits no longer for the rows to do that. */
const HASHES_AWAITED_MS = 1000;

interface HeadStart {
  text: string;
  files: NamedBlobs;
  work: Work;
  pool: PoolRun;
  handOver(listener: Listener): void;
}

let ahead: HeadStart | undefined;

function dropHeadStart(): void {
  ahead?.pool.stop();
  ahead = undefined;
}

/** The file is hashed. No run takes the rows over if they are known already, or if the file was refused. */
export function dropHeadStartSoon(): void {
  const offered = ahead;
  setTimeout(() => ahead === offered && dropHeadStart(), OFFERED_MS);
}

/**
 * What the rows report waits until a run takes them over, so nothing of them is shown or stored before that.
 * Gives the hashes that the first of them have made, by the files' names.
 */
export async function startAhead(text: string, files: NamedBlobs): Promise<Map<string, string>> {
  const work = await analyse((api) => api.workOf(text, workerCount));
  let handOver: HeadStart["handOver"] = () => {};
  const heir = new Promise<Listener>((resolve) => {
    handOver = resolve;
  });
  let hashed: (hashes: Map<string, string>) => void = () => {};
  const hashes = new Promise<Map<string, string>>((resolve) => {
    hashed = resolve;
    setTimeout(resolve, HASHES_AWAITED_MS, new Map());
  });
  dropHeadStart();
  const pool = new PoolRun(text, files, work, {
    hashed,
    finished: (rows, outcomes) => void heir.then((listener) => listener.finished(rows, outcomes)),
    provisional: (rows) => void heir.then((listener) => listener.provisional(rows)),
    failed: (row, message) => void heir.then((listener) => listener.failed(row, message)),
    nextWork: () => heir.then((listener) => listener.nextWork()),
  });
  ahead = { text, files, work, pool, handOver };
  return hashes;
}

/** A run of this work: the one that has a head start if it is the very same, or else a new one. */
export function runInPool(text: string, files: NamedBlobs, work: Work, listener: Listener): PoolRun {
  const early = ahead;
  const isSame =
    early?.text === text &&
    JSON.stringify(early.work) === JSON.stringify(work) &&
    early.files.length === files.length &&
    early.files.every(([name, blob], at) => files[at]?.[0] === name && files[at][1] === blob);
  if (!isSame) {
    dropHeadStart();
    return new PoolRun(text, files, work, listener);
  }
  ahead = undefined;
  early.handOver(listener);
  return early.pool;
}
