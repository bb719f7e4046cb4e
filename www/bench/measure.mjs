// node measure.mjs EXPERIMENT.toml [INPUT]...
// Prints the seconds from choosing the files to the result, in Chromium, on one worker, and the first row's metrics.
import { readFileSync } from "node:fs";
import { chromium } from "@playwright/test";
import { chromiumOptions, serveSite } from "../tests/site.mjs";

const site = await serveSite();
const browser = await chromium.launch(chromiumOptions);
try {
  const page = await browser.newPage();
  await page.goto(`${site.url}?workers=1`);
  // The page has then fetched all that a first visit fetches.
  await page.waitForFunction(() => navigator.serviceWorker.controller !== null, null, { timeout: 120_000 });
  await page.evaluate(() => {
    const bar = document.querySelector(".run-bar");
    window.measured = new Promise((resolve, reject) => {
      let start;
      addEventListener("change", () => (start = performance.now()), { capture: true, once: true });
      new MutationObserver(() => {
        const phase = bar.dataset.phase;
        // Pressing Run keeps long work from being put off.
        if (phase === "running") bar.querySelector(".primary").click();
        const error = document.querySelector(".notice.error");
        if (error) reject(new Error(error.textContent));
        else if (phase === "done") resolve((performance.now() - start) / 1000);
      }).observe(bar, { attributeFilter: ["data-phase"] });
    });
  });
  await page.locator("input[type=file]").setInputFiles(process.argv.slice(2));
  const seconds = await page.evaluate(() => window.measured);
  const download = page.waitForEvent("download");
  await page.getByRole("button", { name: "Export" }).click();
  await page.getByRole("button", { name: "Download JSON" }).click();
  const { rows } = JSON.parse(readFileSync(await (await download).path(), "utf8"));
  console.log(JSON.stringify({ seconds, first_row: rows[0].metrics }));
} finally {
  await browser.close();
  site.close();
}
