import { effect, signal } from "@preact/signals";
import { readStored, store } from "./storage";

const KEY = "strandsim.theme";
const system = matchMedia("(prefers-color-scheme: dark)");
const chosen = () => ({ dark: true, light: false })[readStored(KEY) ?? ""] ?? system.matches;

export const isDark = signal(chosen());

system.addEventListener("change", () => {
  isDark.value = chosen();
});

effect(() => {
  document.documentElement.dataset.theme = isDark.value ? "dark" : "light";
});

/** Switching back to what the system has means following the system again. */
export function toggleTheme(): void {
  isDark.value = !isDark.value;
  store(KEY, isDark.value === system.matches ? "system" : isDark.value ? "dark" : "light");
}
