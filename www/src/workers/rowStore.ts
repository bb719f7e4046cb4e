// Finished rows by the key of their work, so that an edit or a reload runs only what is new.
// Every row can be computed again, so a store that fails or is cleared loses nothing.
import { clear, createStore, get, getMany, keys, set, setMany } from "idb-keyval";

const MOST_STORED = 50_000;
const LONGEST_STORED = 1 << 20;
const MOST_IN_MEMORY = 64 << 20;
const BUILD = "build";

export class RowStore {
  private readonly store = createStore("strandsim-rows", "rows");
  private readonly recent = new Map<string, string>();
  private recentLength = 0;
  private unsaved: [string, string][] = [];
  private readonly ready: Promise<void>;

  constructor(private readonly build: string) {
    this.ready = this.dropStale().catch(() => {});
  }

  private async dropStale(): Promise<void> {
    if ((await get(BUILD, this.store)) === this.build && (await keys(this.store)).length < MOST_STORED) return;
    await clear(this.store);
    await set(BUILD, this.build, this.store);
  }

  /** A tab that still runs another build shares the store. */
  private stored = (key: string) => `${this.build}/${key}`;

  async find(wanted: string[]): Promise<(string | undefined)[]> {
    const found = wanted.map((key) => this.recent.get(key));
    if (found.every((outcome, row) => outcome !== undefined || !wanted[row])) return found;
    const read = this.ready.then(() => getMany<string | undefined>(wanted.map(this.stored), this.store));
    const stored = await read.catch((): undefined[] => []);
    return found.map((outcome, row) => outcome ?? stored[row]);
  }

  keep(key: string, outcome: string): void {
    this.recent.set(key, outcome);
    this.recentLength += outcome.length;
    for (const [oldest, dropped] of this.recent) {
      if (this.recentLength <= MOST_IN_MEMORY) break;
      this.recent.delete(oldest);
      this.recentLength -= dropped.length;
    }
    if (outcome.length <= LONGEST_STORED && this.unsaved.push([this.stored(key), outcome]) === 1) {
      setTimeout(() => this.save(), 500);
    }
  }

  async save(): Promise<void> {
    const entries = this.unsaved;
    this.unsaved = [];
    if (entries.length > 0) await this.ready.then(() => setMany(entries, this.store)).catch(() => {});
  }
}
