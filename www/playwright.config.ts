import { defineConfig } from "@playwright/test";
import { chromiumOptions } from "./tests/site.mjs";

export default defineConfig({
  testDir: "tests",
  workers: 2,
  timeout: 120_000,
  expect: { timeout: 30_000 },
  forbidOnly: Boolean(process.env.CI),
  reporter: "list",
  use: { launchOptions: chromiumOptions, viewport: { width: 1440, height: 900 } },
});
