// Simulates. It pauses only to read ahead, so the page stops it by ending it.
import { expose } from "comlink";
import {
  addProgram,
  type Drawing,
  type Inspection,
  initSync,
  label,
  preview,
  Runner,
  type Style,
  type TimelineRun,
  type TraceLayout,
} from "../../pkg/strandsim";
import { type NamedBlobs, toBlobs } from "./blobs";
import { Streams } from "./readAhead";

const SLICE_MS = 25;
/** The browser fetches only a little of a file before it waits for us to take that. */
const READING_SLICE_MS = 3;
const REPORT_MS = 300;

type Progress = (share: number | undefined, provisional?: string) => void;

/** Gives a built-in program as base64, if it can be loaded. */
type LoadProgram = (name: string) => Promise<string | undefined>;

let loadProgram: LoadProgram | undefined;
const streams = new Streams();
let hashes = new Map<string, string>();
let runner: Runner | undefined;
let report: Progress = () => {};
let timeline: TimelineRun | undefined;
let inspection: Inspection | undefined;

function opened<T>(thing: T | undefined): T {
  if (thing === undefined) throw new Error("nothing is open in this worker");
  return thing;
}

/** The runner, with the programs that these rows need. One that cannot be loaded fails its rows. */
async function readyFor(rows: number[]): Promise<Runner> {
  const add = async (name: string) => {
    const program = await loadProgram?.(name);
    if (program) addProgram(name, program);
  };
  await Promise.all(opened(runner).missingPrograms(Uint32Array.from(rows)).map(add));
  return opened(runner);
}

/** Short calls let the browser swap in optimized code, and let us report. */
async function drive<T>(advance: (budget: number) => T | undefined, tell: () => void): Promise<T> {
  let budget = 1 << 12;
  let told = performance.now();
  for (;;) {
    if (streams.isReading) await streams.fill();
    const [before, slice] = [performance.now(), streams.isReading ? READING_SLICE_MS : SLICE_MS];
    const result = advance(budget);
    if (result !== undefined) {
      streams.close();
      return result;
    }
    const after = performance.now();
    if (after - before < slice / 2) budget = Math.min(budget * 2, 1 << 24);
    else if (after - before > slice * 2) budget = Math.max(budget >> 1, 1 << 10);
    if (after - told > REPORT_MS) {
      tell();
      // However long a report takes, most of the time goes to simulating.
      told = performance.now() + 10 * (performance.now() - after);
    }
  }
}

const api = {
  start(module: WebAssembly.Module, load: LoadProgram): void {
    loadProgram = load;
    initSync({ module });
  },

  open(text: string, pointNumbers: number[], files: NamedBlobs, onProgress: Progress, isHashing = false): void {
    runner?.free();
    runner = undefined;
    const blobs = toBlobs(files);
    blobs.readAheadWith(streams);
    hashes = new Map();
    if (isHashing) blobs.hashInto(hashes);
    runner = new Runner(text, blobs);
    runner.setPointNumbers(Float64Array.from(pointNumbers));
    report = onProgress;
  },

  async run(rows: number[]): Promise<string[]> {
    const current = await readyFor(rows);
    current.start(Uint32Array.from(rows));
    return drive(
      (budget) => current.advance(budget),
      () => report(current.progress(), current.provisional()),
    );
  },

  /** Of the files that the rows so far have read whole. */
  hashes: () => hashes,

  async runTimeline(row: number): Promise<void> {
    const current = (await readyFor([row])).timeline(row);
    timeline = current;
    await drive(
      (budget) => current.advance(budget) || undefined,
      () => report(current.progress()),
    );
  },

  drawTimeline: (style: Style): Drawing[] => opened(timeline).draw(style),

  async inspect(row: number): Promise<void> {
    inspection = (await readyFor([row])).inspect(row);
  },

  async inspectPolicies(row: number): Promise<void> {
    inspection = (await readyFor([row])).decisions(row);
  },

  preview: (model: string, entry: string, files: NamedBlobs) => preview(model, entry, toBlobs(files)),

  label: (model: string, entry: string, files: NamedBlobs, chosen: TraceLayout | undefined) =>
    label(model, entry, toBlobs(files), chosen),

  request: (request: string): string => opened(inspection).request(request),
};

export type RunApi = typeof api;
expose(api);
