import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, fragmentOf, test, Workbench } from "./fixtures";

/** Reads `lines` lines of 64 bytes, `rounds` times over. */
const cyclic = (lines, rounds) =>
  Array.from({ length: lines }, (_, line) => `0 ${(0xa000 + line * 64).toString(16)}\n`)
    .join("")
    .repeat(rounds);

const EXPERIMENT = `model = "memory"
preset = "dinero"
[config.l1]
line = 64
ways = "full"
[sweep]
"l1.size" = ["8 KiB", "16 KiB"]
`;

const naming = (entry) => `${EXPERIMENT}[[workload]]\nthreads = [{ ${entry} }]\n`;
const misses = async (app) => (await app.results()).rows.map((row) => row.metrics["l1.misses"]);

async function colleague(browser, site) {
  return new Workbench(await (await browser.newContext()).newPage(), site);
}

test("a dropped trace of many slices is read whole, as on the command line", async ({ app, page, strandsim }) => {
  await app.open(EXPERIMENT);
  const transfer = await page.evaluateHandle(
    ([round, rounds]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([round.repeat(rounds)], "loop.din"));
      return transfer;
    },
    [cyclic(200, 1), 8000],
  );
  await page.dispatchEvent("main", "drop", { dataTransfer: transfer });
  await expect(page.locator(".preview summary")).toContainText("din");
  // Under LRU, a loop misses every time in a cache that is too small, and once per line in one that is not.
  expect(await misses(app)).toEqual([200 * 8000, 200]);
  const files = [
    ["e.toml", await app.text()],
    ["loop.din", cyclic(200, 8000)],
  ];
  const native = JSON.parse(strandsim(["run", "e.toml", "--format", "json"], files));
  const { rows, inputs } = await app.results();
  expect({ rows, inputs }).toEqual({ rows: native.rows, inputs: native.inputs });
});

test("a large trace has the same hash when its rows read only its start", async ({ app, strandsim }) => {
  await app.open(`${EXPERIMENT}[config]\nmax_references = 100\n`);
  const trace = ["loop.din", cyclic(200, 8000)];
  await app.addFiles(trace);
  await expect.poll(() => app.text()).toContain("loop.din");
  const native = JSON.parse(strandsim(["run", "e.toml", "--format", "json"], [["e.toml", await app.text()], trace]));
  expect(native.inputs[0].xxh128).toHaveLength(32);
  expect((await app.results()).inputs).toEqual(native.inputs);
});

test("a bad line is named, and the experiment stays", async ({ app, page }) => {
  await app.open(EXPERIMENT);
  await app.addFiles(["bad.din.gz", gzipSync(`${cyclic(200, 1)}0 zebra\n`)]);
  await expect(page.getByRole("alert")).toContainText(/bad\.din\.gz, line 201.*zebra/);
  await page.getByLabel("skip_bad_lines", { exact: true }).check();
  expect(await misses(app)).toEqual([200, 200]);
});

test("a small file travels in the link", async ({ app, browser, site, strandsim }) => {
  await app.open(EXPERIMENT);
  await app.addFiles(["tiny.din", cyclic(10, 3)]);
  await expect(app.page.locator(".preview")).toBeVisible();
  const link = await app.link();
  const other = await colleague(browser, site);
  await other.page.goto(link);
  expect(await misses(other)).toEqual([10, 10]);
  expect(JSON.parse(strandsim(["run", link, "--format", "json"])).rows).toEqual((await other.results()).rows);
  await other.page.context().close();
});

test("a large file is asked for, and a different one is noticed", async ({ app, page, browser, site }) => {
  await app.open(EXPERIMENT);
  await app.addFiles(["loop.din", cyclic(200, 5)]);
  await expect(page.locator(".preview")).toBeVisible();
  const link = await app.link();
  await expect(page.getByText("Send loop.din separately")).toBeVisible();

  const other = await colleague(browser, site);
  await other.page.goto(link);
  await expect(other.page.getByText("needs the file loop.din")).toBeVisible();
  await other.addFiles(["renamed.txt", cyclic(200, 5)]);
  await expect(other.page.getByText("needs the file")).toBeHidden();
  expect(await misses(other)).toEqual([1000, 200]);
  await expect(other.page.getByText("differs from")).toBeHidden();
  await other.addFiles(["loop.din", cyclic(200, 6)]);
  await expect(other.page.getByText("loop.din differs from")).toBeVisible();
  expect(await misses(other)).toEqual([1200, 200]);
  await other.page.context().close();
});

test("drafts, files and finished rows survive a reload; a link overwrites nothing; Back returns", async ({
  app,
  page,
  site,
}) => {
  await app.open(EXPERIMENT);
  await app.addFiles(["loop.din", cyclic(200, 5)]);
  await expect(page.locator(".preview")).toBeVisible();
  const { rows, experiment } = await app.results();
  await page.reload();
  await expect(page.locator(".run-bar")).toContainText("2 rows, up to date");
  expect((await app.results()).rows).toEqual(rows);
  await expect(page.locator(".preview summary")).toContainText("din");

  await page.goto(site + fragmentOf(`title = "Other"\n${EXPERIMENT}`));
  await expect(page).toHaveTitle(/Other/);
  await page.getByLabel("Title").fill("Changed");
  await page.getByLabel("Title").press("Enter");
  await page.goBack();
  await expect(page).toHaveTitle("Strandsim");
  expect((await app.results()).experiment).toBe(experiment);
  await app.button("Gallery").click();
  await expect(page.locator(".drafts li")).toHaveCount(2);
});

test("a link that was cut short says so, and leaves the open work alone", async ({ app, page, site }) => {
  await app.open(EXPERIMENT);
  await page.goto(site + fragmentOf(naming('builtin = "stream"')).slice(0, -12));
  await expect(page.getByRole("alert")).toContainText("cut short");
  expect(await app.plainText()).toBe(EXPERIMENT);
});

test("a link's text stays text", async ({ app, page }) => {
  const markup = "<img src=x.png onerror=alert(1)>";
  const notes = `**bold** ${markup} [a](javascript:alert(1)) ![b](y.png)`;
  await app.open(
    `title = "${markup}"\nnotes = "${notes}"\n${EXPERIMENT}[[variant]]\nname = "${markup}"\n[[variant]]\n`,
  );
  await app.finished();
  await expect(page.locator(".plots svg")).toContainText("<img src");
  await expect(page.locator(".prose strong")).toHaveText("bold");
  await expect(page.locator("main img, main a")).toHaveCount(0);
});

test("another site's file is fetched only after a click", async ({ app, page, site }) => {
  const url = `${site.replace("127.0.0.1", "localhost")}loop.din`;
  let requests = 0;
  await page.context().route(url, (route) => {
    requests += 1;
    return route.fulfill({ body: cyclic(200, 5), headers: { "access-control-allow-origin": "*" } });
  });
  await app.open(naming(`url = "${url}"`));
  await expect(page.locator(".run-bar")).toContainText("Waiting for files");
  expect(requests).toBe(0);
  app.mayRequest = (asked) => asked === url;
  await page.getByRole("button", { name: /^Fetch from localhost/ }).click();
  await expect(page.locator(".preview")).toBeVisible();
  expect(await misses(app)).toEqual([1000, 200]);
});

test("when storage is full, the page says that the draft is not saved", async ({ app, page }) => {
  await page.addInitScript(() => {
    Storage.prototype.setItem = () => {
      throw new DOMException("full", "QuotaExceededError");
    };
  });
  await app.open(EXPERIMENT);
  await app.button("New seed").click();
  await expect(page.getByRole("alert")).toContainText("not saved");
});

test("signatures are uploaded as CSV", async ({ app, page }) => {
  await app.open(
    'model = "microgrid"\n[config]\nengine = "signature"\ncores = 1\nwindow = 3\nprotocol_costs = false\n',
  );
  await app.addFiles(["threads.csv", "single,fixed,variable\r\n10,0,0\r\n4,2,0\r\n0,3,1\r\n"]);
  await expect(page.locator(".preview")).toBeVisible();
  // Two warps: 4 x 2 + 2 x 3 x 2 + 1 x 11 x 1 with three threads, then 6 + 1 x 4 with two.
  expect((await app.results()).rows[0].metrics.cycles).toBe(41);
});

test("a file inherits no run length from the gallery, and a limit that cuts it short is named", async ({
  app,
  page,
}) => {
  const entry = readFileSync(new URL("../../assets/gallery/memory/09-hiding-latency.toml", import.meta.url), "utf8");
  await app.open(entry);
  await app.addFiles(["loop.din", cyclic(10, 1)]);
  await expect(page.locator(".preview summary")).toContainText("din");
  expect(await app.text()).not.toContain("max_references");

  await app.open(`${EXPERIMENT}[config]\nmax_references = 5\n`);
  await app.addFiles(["loop.din", cyclic(10, 1)]);
  await expect(page.locator(".notices")).toContainText("max_references ended the run");
  await expect(page.locator(".notices")).toContainText("l1.size has no effect");
});

test("a file that differs only in its middle is another file", async ({ app, page }) => {
  const around = (middle) => cyclic(1, 160_000) + middle + cyclic(1, 160_000);
  await app.open(`${naming('file = "loop.din"')}[config]\nmax_references = 5\n`);
  await app.addFiles(["loop.din", around("0 b000\n")]);
  await app.finished();
  await app.addFiles(["loop.din", around("0 c000\n")]);
  await expect(page.locator(".notices")).toContainText("has replaced the earlier file");
});
