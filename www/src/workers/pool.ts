// Gives the core's driver web workers.
import { proxy } from "comlink";
import { Driver, type Planned, type Work } from "../core";
import { describeProblem } from "../problem";
import { askedWorkers } from "../state/address";
import type { NamedBlobs } from "./blobs";
import type { RunApi } from "./run.worker";
import { type Spawned, spawnRunner } from "./spawn";

const MOST_WORKERS = 16;

/** WebAssembly memory never shrinks, so a worker that has held more than this is replaced. */
const KEPT_FOOTPRINT = 64 << 20;

export const workerCount = Math.min(
  askedWorkers >= 1 ? askedWorkers : navigator.hardwareConcurrency || 2,
  MOST_WORKERS,
);

const idle = [spawnRunner()];

export interface Listener {
  finished(rows: number[], outcomes: string[]): void;
  provisional(rows: string): void;
  failed(row: number, message: string): void;
  /** Before each `finished`: the hashes of large files that the worker has read whole, by name. */
  hashed?(hashes: Map<string, string>): void;
  /** Asked when all work is done: a search may have another round. It must not reject. */
  nextWork(): Promise<Work | undefined>;
}

export class PoolRun {
  readonly done: Promise<void>;
  private driver = new Driver(workerCount);
  /** By the driver's numbers. Each has this experiment open. */
  private readonly workers = new Map<number, Spawned<RunApi>>();
  private readonly busy = new Set<number>();
  private hasEnded = false;
  private settle = () => {};

  constructor(
    private readonly text: string,
    private readonly files: NamedBlobs,
    private round: Work,
    private readonly listener: Listener,
  ) {
    this.done = new Promise((resolve) => {
      this.settle = resolve;
    });
    this.driver.add(round);
    this.deal();
  }

  /** From 0 to 1. */
  get progress(): number {
    const [before, after] = this.round.span;
    return before + (after - before) * this.driver.progress();
  }

  stop(): void {
    this.hasEnded = true;
    this.release();
    this.settle();
  }

  private release(): void {
    for (const [id, worker] of this.workers) {
      if (this.busy.has(id)) worker.end();
      else idle.push(worker);
    }
    this.workers.clear();
    if (idle.length === 0) idle.push(spawnRunner());
  }

  private async goOn(): Promise<void> {
    // The workers know only this round's rows.
    this.release();
    const round = await this.listener.nextWork();
    if (this.hasEnded) return;
    if (!round) return this.stop();
    this.round = round;
    this.driver = new Driver(workerCount);
    this.driver.add(round);
    this.deal();
  }

  private deal(): void {
    for (let next = this.driver.assign(); next; next = this.driver.assign()) void this.work(next.worker, next.batch);
    if (this.driver.isDone()) void this.goOn();
  }

  private async work(id: number, { rows, footprint }: Planned): Promise<void> {
    this.busy.add(id);
    let outcomes: string[] | undefined;
    let cause: unknown;
    try {
      const worker = this.workers.get(id) ?? (await this.open(id));
      outcomes = await worker.call((api) => api.run(rows));
      this.listener.hashed?.(await worker.call((api) => api.hashes()));
    } catch (thrown) {
      cause = thrown;
    }
    if (this.hasEnded) return;
    this.busy.delete(id);
    if (!outcomes || footprint > KEPT_FOOTPRINT) {
      this.workers.get(id)?.end();
      this.workers.delete(id);
    }
    if (outcomes) {
      this.driver.complete(id);
      this.listener.finished(rows, outcomes);
    } else {
      const failed = this.driver.lose(id);
      const message = `the simulator stopped, perhaps for lack of memory (${describeProblem(cause)})`;
      if (failed !== undefined) this.listener.failed(failed, message);
    }
    if (!this.hasEnded) this.deal();
  }

  private async open(id: number): Promise<Spawned<RunApi>> {
    const worker = idle.pop() ?? spawnRunner();
    this.workers.set(id, worker);
    const onProgress = (share: number | undefined, provisional?: string) => {
      if (!this.busy.has(id) || this.hasEnded) return;
      this.driver.report(id, share ?? 0);
      if (provisional) this.listener.provisional(provisional);
    };
    const isHashing = this.listener.hashed !== undefined;
    await worker.call((api) => api.open(this.text, this.round.point_numbers, this.files, proxy(onProgress), isHashing));
    return worker;
  }
}
