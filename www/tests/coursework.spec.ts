// The experiments of typical course assignments, made with the form alone.
import { expect, test } from "./fixtures";
import { flatten, most, one, setField, where } from "./solutions";

const group = (scope, name) => scope.getByRole("group", { name, exact: true });
const field = (scope, label) => scope.getByLabel(label, { exact: true });
const add = (scope, label, what) => field(scope, label).selectOption({ label: what });
const plot = (page, role) => page.locator(".plot-controls").last().getByRole("combobox", { name: role, exact: true });

async function fill(scope, values) {
  for (const [label, value] of Object.entries(values)) await setField(field(scope, label), value);
}

/** Sets settings of the machine, by the titles of their boxes. A list of values is swept. */
async function configure(page, parts) {
  for (const [title, values] of Object.entries(parts)) {
    const part = group(page, title);
    const more = part.getByRole("button", { name: /^\d+ more$/ });
    if (await more.count()) await more.click();
    for (const [name, value] of Object.entries(values)) {
      const row = part.locator(".field", { has: page.getByText(new RegExp(`^${name}( |$)`)) }).first();
      if (Array.isArray(value)) await row.getByRole("button", { name: /^Sweep/ }).click();
      const control = row.locator("input, select");
      await (value === true ? control.check() : setField(control, String(value)));
    }
  }
}

async function start(app, model, preset, workloads) {
  await app.open(`model = "${model}"\n`);
  if (preset) await field(app.page, "preset").selectOption(preset);
  for (const name of workloads) await add(app.page, "Add a workload", name);
  await app.button("Remove default").click();
}

async function analysis(app, kind, name) {
  await app.finished();
  await add(app.page, "Add to the analysis", kind);
  await setField(field(app.page, `Name of the new ${kind}`), name);
  return group(app.page, `${kind} ${name}`);
}

const formula = async (app, name, text) => fill(await analysis(app, "formula", name), { [`Formula of ${name}`]: text });
const summaryOf = ({ summaries }, name) =>
  summaries.find((summary) => summary.name === name).rows.map(({ value }) => value);
const SHORT = { "Run length": { fast_forward: "100k", max_instructions: "5000" } };

test("caches: a table of hit times, the access time from it, and the best design", async ({ app, page }) => {
  await start(app, "memory", "ncsu", ["zipf"]);
  await configure(page, {
    "Run length": { max_references: "20k" },
    "L1 cache": { size: ["1 KiB..1 MiB x2"], ways: ["1, 2, 4, 8, full"] },
  });
  const table = await analysis(app, "table", "hit");
  await field(table, "l1.size").check();
  const lines = (await field(table, "Lines of hit").inputValue()).split("\n");
  expect(lines).toHaveLength(55);
  await field(table, "Lines of hit").fill(lines.map((line, index) => line + (1 + index / 10)).join("\n"));
  await app.button("Use these values").click();
  await formula(app, "aat", "hit + 20 * l1.miss_rate");
  const best = await analysis(app, "summary", "best");
  await field(best, "l1.size").check();
  await fill(best, { "take the": "min", of: "aat" });
  await app.button("Add a plot").click();
  await expect(page.locator(".figure")).toHaveCount(2);
  await plot(page, "y").selectOption("aat");
  await setField(page.locator(".plot-controls").last().getByRole("textbox"), "l1.size <= 64 KiB");
  await expect(page.locator(".figure").last()).not.toContainText("256 KiB");

  const results = await app.results();
  const times = flatten(results).map((row, index) => 1 + index / 10 + 20 * row["l1.miss_rate"]);
  expect(flatten(results).map(({ aat }) => aat)).toEqual(times);
  expect(summaryOf(results, "best")).toEqual([Math.min(...times)]);
});

test("out of order: the smallest queue within 5% of the best, then paired sizes from that row", async ({
  app,
  page,
}) => {
  await start(app, "smt", "thesis-w8", ["reversi"]);
  await configure(page, {
    ...SHORT,
    "Memory system": { ideal_memory: true },
    "Branch predictor": { kind: "perfect" },
    Pipeline: { issue_queue_size: ["8..64 x2"] },
  });
  await fill(await analysis(app, "summary", "best"), { "take the": "max" });
  await fill(await analysis(app, "summary", "enough"), {
    "take the": "min",
    of: "issue_queue_size",
    where: "ipc >= 0.95 * best",
  });
  const results = await app.results();
  const rows = flatten(results);
  const enough = rows.find(({ ipc }) => ipc >= 0.95 * most(rows, (row) => row.ipc).ipc);
  expect(summaryOf(results, "enough")).toEqual([enough.issue_queue_size]);

  await page.locator(".rows tbody tr").nth(rows.indexOf(enough)).click();
  await expect(page.locator(".headlines .picked p").first()).toContainText(
    `issue_queue_size = ${enough.issue_queue_size}`,
  );
  await app.button("Start from this row").click();
  await expect(page.locator(".rows tbody tr")).toHaveCount(1);
  await add(page, "Add a variant or a case", "case");
  for (const key of ["width", "ruu_size"]) await add(page, "Add to base", key);
  await fill(group(page, "case 2"), { width: "2", ruu_size: "32" });
  const [base, narrow] = flatten(await app.results());
  expect(base.ipc).toBe(enough.ipc);
  expect(narrow).toMatchObject({ width: 2, ruu_size: 32 });
  expect(narrow.ipc).toBeLessThan(2);
});

test("shared memory: schedulers as variants against a baseline, then way quotas against a pinned run", async ({
  app,
  page,
}) => {
  await start(app, "memory", "multicore", ["stride"]);
  await add(page, "Add to stride", "thread: zipf");
  await configure(page, {
    "Run length": { instructions_per_thread: "30k" },
    "L2 cache": { size: "64 KiB" },
    Repetition: { copies: ["2"] },
  });
  await add(page, "Add a variant or a case", "variant");
  await add(page, "Add to variant 2", "dram.scheduler");
  await fill(group(page, "variant 2"), { "dram.scheduler": "bliss", name: "bliss" });
  await fill(await analysis(app, "baseline", "fairer"), { compare: "max_slowdown", as: "baseline / this" });
  const [base, bliss] = flatten(await app.results());
  expect(bliss.max_slowdown).not.toBe(base.max_slowdown);
  expect(bliss.fairer).toBe(base.max_slowdown / bliss.max_slowdown);

  await app.button("Pin").click();
  await configure(page, { "L2 cache": { partition: "[1, 7, 1, 7]" } });
  const [divided] = flatten(await app.results());
  await expect(page.locator(".headlines .picked")).toContainText("l2.partition");
  await expect(page.locator(".figure")).toContainText("pinned");
  const change = await page
    .locator(".headlines div", { has: page.getByText("ipc", { exact: true }) })
    .last()
    .locator(".before")
    .textContent();
  expect(Number.parseFloat(change)).toBeCloseTo(100 * (divided.ipc / base.ipc - 1), 0);
  await app.button("Unpin").click();
  await expect(page.locator(".figure")).not.toContainText("pinned");
});

test("design space: mean speedup over kernels, and the Pareto front against area", async ({ app, page }) => {
  await start(app, "smt", "thesis-w4", ["reversi", "nbody"]);
  await configure(page, { ...SHORT, Pipeline: { width: ["2, 4, 8"], ruu_size: ["16, 64"] } });
  await analysis(app, "baseline", "speedup");
  await fill(await analysis(app, "summary", "typical"), { "take the": "geomean", of: "speedup" });
  await formula(app, "area", "width * ruu_size");
  await app.finished();
  await plot(page, "x").selectOption("area");
  await plot(page, "y").selectOption("typical");
  await plot(page, "Pareto front").selectOption("min x, max y");
  await expect(plot(page, "kind")).toHaveValue("scatter");
  const results = await app.results();
  const gains = where(flatten(results), { width: 8, ruu_size: 64 }).map(
    ({ ipc, workload }) => ipc / one(flatten(results), { workload, width: 2, ruu_size: 64 }).ipc,
  );
  expect(summaryOf(results, "typical").at(-1)).toBeCloseTo(Math.sqrt(gains[0] * gains[1]), 9);
  expect(results.experiment).toContain('pareto = { x = "min", y = "max" }');
  await app.button("Remove the summary typical").click();
  await app.finished();
});

test("SMT: a table of total IPC for one, two and four copies", async ({ app, page }) => {
  await start(app, "smt", "thesis-w4", ["interpret", "reversi", "nbody", "parse", "route"]);
  await configure(page, { ...SHORT, Repetition: { copies: ["1, 2, 4"] } });
  await app.finished();
  await plot(page, "kind").selectOption("table");
  const rows = flatten(await app.results());
  expect(rows).toHaveLength(15);
  const shown = async () => (await page.locator(".figure").textContent()).match(/\d+\.\d+/g)?.map(Number);
  await expect.poll(shown).toEqual(rows.map(({ ipc }) => expect.closeTo(ipc, 2)));
});
