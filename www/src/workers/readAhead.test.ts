import { expect, test } from "vitest";
import { Streams } from "./readAhead";

const bytes = new Uint8Array(11 << 20).map((_, at) => at % 251);
const blob = new Blob([bytes]);

test("each reader gets the bytes from its own place on, though buffers are used again", async () => {
  const streams = new Streams();
  const readers = [100, 3000].map((at) => ({ at, stream: streams.follow(blob, at) }));
  while (readers.some(({ at }) => at < bytes.length)) {
    await streams.fill();
    const chunks = readers.map(({ stream }) => stream.next());
    await streams.fill();
    readers.forEach((reader, index) => {
      const chunk = chunks[index] ?? new Uint8Array();
      expect(chunk.length > 0).toBe(reader.at < bytes.length);
      expect(Buffer.compare(chunk, bytes.subarray(reader.at, reader.at + chunk.length))).toBe(0);
      reader.at += chunk.length;
    });
  }
  expect(streams.isReading).toBe(false);
});

test("a stream that the core has overtaken is closed", () => {
  const streams = new Streams();
  expect(streams.follow(blob, 100).next()).toBeUndefined();
  expect(streams.isReading).toBe(false);
});
