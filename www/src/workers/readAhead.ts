// The core reads files without waiting, which costs it the whole time of each read. Between slices of work, this takes in
// what the browser has fetched meanwhile, so that most reads find their bytes here.
import type { ReadAhead } from "../../pkg/strandsim";

const CHUNK_BYTES = 1 << 20;
const BYTES_AHEAD = 8 << 20;
const MOST_STREAMS = 8;

type Chunk = Uint8Array<ArrayBuffer>;

class Stream {
  isOpen = true;
  private readonly reader: ReadableStreamBYOBReader;
  private readonly chunks: Chunk[] = [];
  /** Fresh memory costs as much as the reading does, so buffers go round. */
  private readonly spare: ArrayBuffer[] = [];
  private lent: Chunk | undefined;
  private bytesHeld = 0;

  constructor(blob: Blob) {
    this.reader = blob.stream().getReader({ mode: "byob" });
  }

  next(): Chunk | undefined {
    if (this.lent) this.spare.push(this.lent.buffer);
    this.lent = this.chunks.shift();
    if (this.lent) this.bytesHeld -= this.lent.length;
    else this.close();
    return this.lent;
  }

  /** A file that cannot be read is left to the core, which says so. */
  async fill(): Promise<void> {
    while (this.isOpen && this.bytesHeld < BYTES_AHEAD && this.chunks.length < (4 * BYTES_AHEAD) / CHUNK_BYTES) {
      const room = new Uint8Array(this.spare.pop() ?? new ArrayBuffer(CHUNK_BYTES));
      const chunk = (await this.reader.read(room).catch(() => undefined))?.value;
      if (!chunk?.length) return this.close();
      this.chunks.push(chunk);
      this.bytesHeld += chunk.length;
    }
  }

  close(): void {
    this.isOpen = false;
    this.reader.cancel().catch(() => {});
  }
}

export class Streams implements ReadAhead {
  private streams: Stream[] = [];

  get isReading(): boolean {
    this.streams = this.streams.filter((stream) => stream.isOpen);
    return this.streams.length > 0;
  }

  follow(blob: Blob, offset: number): Stream | undefined {
    if (offset >= blob.size || this.streams.length >= MOST_STREAMS) return undefined;
    try {
      this.streams.push(new Stream(blob.slice(offset)));
      return this.streams.at(-1);
    } catch {
      // Not every browser reads a file into given buffers.
      return undefined;
    }
  }

  async fill(): Promise<void> {
    for (const stream of this.streams) await stream.fill();
  }

  close(): void {
    for (const stream of this.streams.splice(0)) stream.close();
  }
}
