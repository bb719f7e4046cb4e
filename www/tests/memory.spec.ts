import { expect, test } from "./fixtures";

const CONFLICT = `version = 1
model = "memory"

[config.l1]
size = 32
line = 16
ways = 1
classify_misses = true

[[workload]]
name = "conflict"
threads = [{ source = "w 1a\\nr 1c\\nr 3a\\nr 1a" }]
`;

test("Inspect steps through a trace, forwards and back", async ({ app, page }) => {
  await app.open(CONFLICT);
  await app.finished();
  await app.tab("Inspect");
  const path = page.getByRole("table", { name: "This access" });
  await expect(path).toContainText("compulsory miss");
  await app.button("Next eviction").click();
  await expect(path).toContainText("tag 0 dirty");
  await app.button("Step").click();
  await expect(path).toContainText("conflict miss");
  await app.button("Back").click();
  await app.button("Back").click();
  await expect(path).toContainText("hit");
  await expect(page.getByRole("region", { name: "L1" })).toContainText("hits 1, misses 1");
});

for (const name of ["size-and-ways", "schedulers"]) {
  test(`the gallery's ${name} has the same numbers as on the command line`, async ({ app, strandsim }) => {
    const native = JSON.parse(strandsim(["run", `gallery:memory/${name}`, "--format", "json"]));
    await app.open(native.experiment);
    expect((await app.results()).rows).toEqual(native.rows);
  });
}
