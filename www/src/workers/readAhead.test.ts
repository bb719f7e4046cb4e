import { expect, test } from "vitest";
import { Streams } from "./readAhead";

const bytes = Uint8Array.from({ length: 5000 }, (_, at) => at % 251);
const blob = new Blob([bytes.slice(0, 2000), bytes.slice(2000)]);

test("each reader gets the bytes at its own place, in order", async () => {
  const streams = new Streams();
  for (const start of [100, 3000]) streams.follow(blob, start);
  await streams.fill();
  expect(streams.take(blob, 101)).toBeUndefined();
  expect(streams.take(new Blob([bytes]), 100)).toBeUndefined();
  for (const start of [3000, 100]) {
    const got = [];
    for (let chunk = streams.take(blob, start); chunk; chunk = streams.take(blob, start + got.length))
      got.push(...chunk);
    expect(got).toEqual([...bytes.slice(start)]);
  }
  expect(streams.isReading).toBe(false);
});

test("a stream that the core has overtaken is dropped", async () => {
  const streams = new Streams();
  streams.follow(blob, 100);
  expect(streams.take(blob, 100)).toBeUndefined();
  await streams.fill();
  expect(streams.take(blob, 100)).toBeUndefined();
});
