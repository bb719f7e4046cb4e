// The core reads files without waiting, which costs it the whole time of each read. Between slices of work, this takes in
// what the browser has fetched meanwhile, so that most reads find their bytes here.
import type { ReadAhead } from "../../pkg/strandsim";

const BYTES_AHEAD = 8 << 20;
const MOST_STREAMS = 8;

interface Stream {
  blob: Blob;
  reader: ReadableStreamDefaultReader<Uint8Array>;
  chunks: Uint8Array[];
  /** Where the chunks start and end in the file. */
  start: number;
  end: number;
}

export class Streams implements ReadAhead {
  private readonly streams = new Set<Stream>();

  get isReading(): boolean {
    return this.streams.size > 0;
  }

  take(blob: Blob, offset: number): Uint8Array | undefined {
    const stream = [...this.streams].find((stream) => stream.blob === blob && stream.start === offset);
    const chunk = stream?.chunks.shift();
    if (stream && chunk) stream.start += chunk.length;
    // The core reads past a stream that has run dry.
    else if (stream) this.drop(stream);
    return chunk;
  }

  follow(blob: Blob, start: number): void {
    if (start >= blob.size || this.streams.size >= MOST_STREAMS) return;
    this.streams.add({ blob, reader: blob.slice(start).stream().getReader(), chunks: [], start, end: start });
  }

  /** A file that cannot be read is left to the core, which says so. */
  async fill(): Promise<void> {
    for (const stream of this.streams) {
      while (stream.end < Math.min(stream.start + BYTES_AHEAD, stream.blob.size) && this.streams.has(stream)) {
        const { value } = await stream.reader.read().catch(() => ({ value: undefined }));
        if (!value) this.drop(stream);
        else if (value.length > 0) stream.chunks.push(value);
        stream.end += value?.length ?? 0;
      }
    }
  }

  close(): void {
    for (const stream of this.streams) this.drop(stream);
  }

  private drop(stream: Stream): void {
    this.streams.delete(stream);
    stream.reader.cancel().catch(() => {});
  }
}
