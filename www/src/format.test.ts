import { expect, test } from "vitest";
import { baseName, fileStem, formatBytes, formatDuration } from "./format";
import { describeProblem } from "./problem";

test("sizes and times are rounded for reading", () => {
  expect([0, 1023, 1536, 200 * 2 ** 20].map(formatBytes)).toEqual(["0 B", "1023 B", "1.5 KiB", "200 MiB"]);
  expect([0.254, 42.4, 600, 9000].map(formatDuration)).toEqual(["0.25 s", "42 s", "10 min", "2.5 h"]);
});

test("a file is known by the last part of its path or address", () => {
  expect(["../a/b.din", "c:\\a\\b.din", "https://example.org/b.din?x=1/2"].map(baseName)).toEqual(
    Array(3).fill("b.din"),
  );
});

test("a title becomes a harmless file name", () => {
  expect(fileStem("../How much <b>größer</b>?")).toBe("how-much-b-größer-b");
  expect(fileStem("???")).toBe("experiment");
});

test("a problem reads as it does on the command line", () => {
  const problem = { fault: "bad-input", message: "no address", file: "a.din", line: 3 };
  expect(describeProblem(problem)).toBe("a.din, line 3: no address");
  expect(describeProblem(new Error("lost"))).toBe("lost");
});
