// Runs an experiment's batches on the calling thread, in slices between which the event loop goes on.
import { type Results, Runner } from "../pkg/strandsim.js";
import { type Files, guarded, toBlobs } from "./core.js";
import type { RunOptions } from "./types.js";

const SLICE_MS = 40;
const BUDGET = 1 << 14;

export async function drive(text: string, files: Files, sheet: Results, { signal, onProgress }: RunOptions) {
  const { batches } = sheet.schedule(1);
  const total = batches.reduce((sum, { rows }) => sum + rows.length, 0);
  const runner = guarded(() => new Runner(text, toBlobs(files)));
  let finished = 0;
  let sliceEnd = performance.now() + SLICE_MS;
  try {
    for (const { rows } of batches) {
      guarded(() => runner.start(Uint32Array.from(rows)));
      let outcomes: string[] | undefined;
      while (!outcomes) {
        if (performance.now() > sliceEnd) {
          onProgress?.((finished + (runner.progress() ?? 0) * rows.length) / total);
          await new Promise((resolve) => setTimeout(resolve));
          sliceEnd = performance.now() + SLICE_MS;
        }
        signal?.throwIfAborted();
        outcomes = guarded(() => runner.advance(BUDGET));
      }
      for (const [at, row] of rows.entries()) guarded(() => sheet.record(row, outcomes[at] ?? ""));
      finished += rows.length;
    }
  } finally {
    runner.free();
  }
  onProgress?.(1);
}
