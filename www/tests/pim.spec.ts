import { readFileSync } from "node:fs";
import { expect, test } from "./fixtures";

const PROGRAM = `        .data
box:    .sync
        .text
main:   fork double
        readfe $a0, box
        li $v0, 1
        syscall
        jr $ra
double: li $v0, 5
        syscall
        add $t0, $v0, $v0
        writeef $t0, box
        jr $ra
`;
const EXPERIMENT = `version = 1
model = "pim"
[[workload]]
name = "w"
threads = [{ source = '''\n${PROGRAM}''' }]
`;

test("the browser's numbers are the native ones", async ({ app, strandsim }) => {
  const text = readFileSync(new URL("../../assets/gallery/pim/01-latency.toml", import.meta.url), "utf8");
  await app.open(text);
  const native = JSON.parse(strandsim(["run", "e.toml", "--format", "json"], [["e.toml", text]]));
  expect((await app.results()).rows).toEqual(native.rows);
});

test("the debugger takes input, stops, steps back, and shows errors and deadlocks", async ({ app, page }) => {
  await app.open(EXPERIMENT);
  await app.finished();
  await app.tab("Inspect");
  const line = (text: string) => page.locator(".pim-source .cm-line", { hasText: text });
  await line("writeef").click();
  await page.keyboard.press("F9");

  await app.button("Continue").click();
  await page.getByLabel("Console input").fill("21");
  await page.keyboard.press("Enter");
  await expect(page.locator(".pim-here")).toContainText("writeef");
  await expect(page.getByRole("table", { name: "Threads" })).toContainText("waits for box (0x10010000) to be full");
  const t0 = page.locator(".pim-registers > div", { hasText: "$t0" }).locator("dd");
  await expect(t0).toHaveText("42");
  await app.button("Step back").click();
  await expect(t0).toHaveText("0");
  await app.button("Continue").click();
  await expect(t0).toHaveText("42");
  await app.button("Continue").click();
  await expect(page.getByRole("log", { name: "Console" })).toHaveText("42");

  const retype = async (old: string, text: string) => {
    await line(old).click();
    await page.keyboard.press("End");
    await page.keyboard.press("Shift+Home");
    await page.keyboard.insertText(text);
  };
  await retype("fork", "main: frok double");
  await expect(page.locator(".pim-errors")).toContainText("Line 4: there is no instruction frok; did you mean fork?");
  await retype("frok", "main: nop");
  await app.button("Continue").click();
  await expect(page.locator(".pim .notice")).toContainText("thread 0 waits at line 7 for box");
  expect(await app.text()).toContain("main: nop");
});
