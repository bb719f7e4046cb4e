import { readFileSync } from "node:fs";
import { expect, test } from "./fixtures";

const placement = readFileSync(new URL("../../assets/gallery/queue/01-placement.toml", import.meta.url), "utf8");

const network = `version = 1
model = "queue"
[config]
completions = 50_000
stations.cpu = { service = "pareto(0.4, 3)", discipline = "processor-sharing" }
stations.disk = { service = "exp(1)", servers = 2 }
classes.job = { arrivals = "exp(2)", routes = { cpu = ["disk", "exit"], disk = "cpu" } }
`;

for (const [name, text, station] of [
  ["a chip", placement, "crossbar"],
  ["a network", network, "disk"],
]) {
  test(`${name} gives the native numbers, and is drawn`, async ({ app, page, strandsim }) => {
    await app.open(text);
    const native = JSON.parse(strandsim(["run", "queue.toml", "--format", "json"], [["queue.toml", text]]));
    const metrics = (results) => results.rows.map((row) => row.metrics);
    expect(metrics(await app.results())).toEqual(metrics(native));
    await app.tab("Machine");
    await expect(page.getByRole("tabpanel").last()).toContainText(station);
  });
}

test("an added CSV file of packets is played on the chip", async ({ app, page }) => {
  await app.open('version = 1\nmodel = "queue"\npreset = "ultrasparc-t2"\n');
  await app.addFiles(["packets.csv", "time_us;size\n0;64\n2,5;1500\n10;64\n"]);
  await expect(page.getByText("3 packets in 10 µs")).toBeVisible();
  const { rows } = await app.results();
  expect(rows[0].metrics.instructions).toBe(3000);
});
