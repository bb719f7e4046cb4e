import { expect, test } from "vitest";
import { suggest } from "./suggestions";

const name = (name, role, values = []) => ({ name, role, values, help: "", detail: "" });
const vocabulary = {
  models: ["memory"],
  presets: ["dinero"],
  names: [
    name("l#.size", "setting"),
    name("l#.replacement", "setting", ['"lru"', '"fifo"']),
    name("window", "setting"),
    name("format", "workload", ['"din"']),
    name("l1.misses", "metric"),
  ],
};
const labels = (before) => suggest(before, vocabulary).map(({ label }) => label);

test("keys are those of the table that the cursor is in", () => {
  expect(labels("[config.l2]\n")).toEqual(["size", "replacement"]);
  expect(labels("[config]\n")).toEqual(["l1.size", "l1.replacement", "window"]);
  expect(labels('[sweep]\n"')).toContain("copies");
  expect(labels('[[workload]]\nthreads = [{ file = "a", ')).toContain("format");
});

test("values are those of the key, quoted where they need to be", () => {
  expect(labels("[config.l2]\nreplacement = ")).toEqual(['"lru"', '"fifo"']);
  expect(labels('[sweep]\n"l3.replacement" = ["lru", "')).toEqual(["lru", "fifo"]);
  expect(labels('preset = "')).toEqual(["dinero"]);
  expect(labels('[[plot]]\ny = "')).toContain("l1.misses");
  expect(labels("[config]\n# ")).toEqual([]);
});
