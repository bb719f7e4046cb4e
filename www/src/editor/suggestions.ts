// Which names or values can stand at a place in an experiment's text.
import type { Completion } from "../../pkg/strandsim";

export interface Suggestion {
  label: string;
  detail?: string;
  info?: string;
}

export interface Vocabulary {
  names: Completion[];
  models: string[];
  presets: string[];
}

const KEYS: Record<string, string[]> = {
  "": ["version", "title", "notes", "model", "preset", "seed"],
  workload: ["name", "config"],
  variant: ["name", "model", "preset", "config", "sweep"],
  sweep: ["seed", "copies"],
  plot: ["x", "y", "series", "facet", "where", "title", "scale", "kind"],
  summary: ["name", "column", "reduce", "over", "where"],
};

const WORDS: Record<string, string[]> = {
  "plot.kind": ["line", "bar", "stacked", "heatmap", "scatter", "table"],
  "plot.scale": ["linear", "log", "log2"],
  "summary.reduce": ["mean", "geomean", "min", "max", "argmin", "argmax"],
};

const HEADERS = ["config", "workload", "variant", "sweep", "sweep.cases", "derive", "tables", "summary", "plot"];

const plain = (labels: string[] = []): Suggestion[] => labels.map((label) => ({ label }));

const described = (label: string, { detail, help }: Completion): Suggestion => ({ label, detail, info: help });

function fits(pattern: string, step: string): boolean {
  return pattern === "*" || pattern === step || pattern === step.replace(/\d+/, "#");
}

/** The rest of a setting's name after the table that `path` names, if it lies in it. */
function below(name: string, path: string[]): string | undefined {
  const steps = name.split(".");
  const isInside = path.length <= steps.length && path.every((step, at) => fits(steps[at] ?? "", step));
  return isInside ? steps.slice(path.length).join(".").replace("#", "1").replace("*", "NAME") : undefined;
}

/** The path inside the config, for a table that holds settings. */
function settingsPath(header: string): string[] | undefined {
  const inside = /^(?:(?:workload|variant)\.)?(?:config|sweep(?:\.cases)?)(?:\.(.*))?$/.exec(header);
  return inside ? (inside[1]?.split(".") ?? []) : undefined;
}

/** `before` is the text up to the start of the word being typed. */
export function suggest(before: string, { names, models, presets }: Vocabulary): Suggestion[] {
  const line = before.slice(before.lastIndexOf("\n") + 1);
  const header = [...before.matchAll(/^\s*\[\[?\s*([\w.]+)\s*\]/gm)].at(-1)?.[1] ?? "";
  const path = settingsPath(header);
  const of = (role: Completion["role"]) => names.filter((name) => name.role === role);
  const settingsIn = (table: string[]) =>
    of("setting").flatMap((setting) => {
      const rest = below(setting.name, table);
      return rest ? [described(rest, setting)] : [];
    });
  if (line.includes("#")) return [];
  if (/^\s*\[\[?$/.test(line)) return plain(HEADERS);

  const key = /([\w.]+)"?\s*=\s*[^={]*$/.exec(line)?.[1];
  if (key === undefined || (/[{,]\s*$/.test(line) && line.includes("{"))) {
    const workloadKeys =
      header.startsWith("workload") && !path ? of("workload").map((name) => described(name.name, name)) : [];
    return [...plain(KEYS[header]), ...(path ? settingsIn(path) : workloadKeys)];
  }
  const isQuoted = (line.match(/"/g) ?? []).length % 2 === 1;
  const quoted = (words: string[]) => plain(words.map((word) => (isQuoted ? word : `"${word}"`)));
  const words = WORDS[`${header}.${key}`] ?? (path ? undefined : { model: models, preset: presets }[key]);
  if (words) return quoted(words);
  if (["derive", "plot", "summary"].includes(header)) {
    const columns = [...of("metric").map((name) => described(name.name, name)), ...settingsIn([])];
    return isQuoted && key !== "title" && key !== "name" ? columns : [];
  }
  const isIt = (name: Completion) => below(name.name, [...(path ?? []), ...key.split(".")]) === "";
  const values = of(path ? "setting" : "workload").find(isIt)?.values ?? [];
  return plain(values.map((value) => (isQuoted ? value.replaceAll('"', "") : value)));
}
