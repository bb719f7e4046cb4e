import { useRef } from "preact/hooks";
import type { Change, Overview, Roles } from "../core";
import { describeProblem } from "../problem";
import { isEmbedded } from "../state/address";
import { edit } from "../state/experiment";
import { pickedRow, pickRow } from "../state/run";
import { isDark } from "../state/theme";
import { useAnswer, useWidth } from "../ui/hooks";
import { Notice } from "../ui/Notice";
import { analyse } from "../workers/analysis";
import { Figure } from "./Figure";

const KINDS = ["line", "bar", "stacked", "heatmap", "scatter", "table"];

interface ChooserProps {
  label: string;
  current: string[];
  groups: Record<string, string[]>;
  /** What the empty choice is called, if there is one. */
  empty?: string;
  onChoose: (change: Change) => void;
}

function Chooser({ label, current, groups, empty, onChoose }: ChooserProps) {
  const value = current.join(", ");
  const isListed = value === "" || Object.values(groups).some((names) => names.includes(value));
  const option = (name: string) => <option key={name}>{name}</option>;
  return (
    <label>
      {label}
      <select
        value={value}
        onChange={({ currentTarget }) => onChoose(currentTarget.value ? { text: currentTarget.value } : "remove")}
      >
        {empty && <option value="">{empty}</option>}
        {!isListed && option(value)}
        {Object.entries(groups).map(([title, names]) => (
          <optgroup key={title} label={title}>
            {names.map(option)}
          </optgroup>
        ))}
      </select>
    </label>
  );
}

function Controls({
  index,
  roles,
  isLog,
  overview,
}: {
  index: number;
  roles: Roles;
  isLog: boolean;
  overview: Overview;
}) {
  const setting = (key: string) => (change: Change) => edit({ path: `plot.${index}.${key}`, change });
  const varied = { Varied: overview.dimensions };
  const measured = { Measured: overview.columns };
  // What becomes x must leave the part that it played.
  const chooseX = (change: Change) => {
    const taken = (["series", "facet"] as const).filter(
      (role) => typeof change === "object" && "text" in change && roles[role].includes(change.text),
    );
    edit(
      { path: `plot.${index}.x`, change },
      ...taken.map((role) => ({ path: `plot.${index}.${role}`, change: "remove" as const })),
    );
  };
  return (
    <div class="plot-controls">
      <Chooser label="x" current={[roles.x]} groups={{ ...varied, ...measured }} onChoose={chooseX} />
      <Chooser label="y" current={roles.y} groups={measured} onChoose={setting("y")} />
      {overview.dimensions.length > 1 && (
        <Chooser label="series" current={roles.series} groups={varied} empty="automatic" onChoose={setting("series")} />
      )}
      {overview.dimensions.length > 1 && (
        <Chooser label="facet" current={roles.facet} groups={varied} empty="automatic" onChoose={setting("facet")} />
      )}
      <Chooser label="kind" current={[roles.kind]} groups={{ Kind: KINDS }} onChoose={setting("kind")} />
      <label>
        <input type="checkbox" checked={isLog} onChange={() => setting("scale")(isLog ? "remove" : { text: "log" })} />
        log y
      </label>
    </div>
  );
}

export function Plots({ overview }: { overview: Overview }) {
  const holder = useRef<HTMLDivElement>(null);
  const width = useWidth(holder);
  const dark = isDark.value;
  const height = Math.round(Math.max(300, Math.min(width * 0.9, isEmbedded ? innerHeight - 110 : innerHeight * 0.48)));
  const { value, problem } = useAnswer(
    () => (width > 0 ? analyse((api) => api.plots({ width, height, dark })) : undefined),
    [overview, width, dark],
  );
  return (
    <div class="plots" ref={holder} style={{ minHeight: `${height}px`, "--across": value?.across ?? 1 }}>
      {problem && <Notice kind="error">{describeProblem(problem)}</Notice>}
      {value?.plots.map(({ drawing, roles, is_log_y, problem }, index) => (
        <div class="plot">
          {problem && <Notice kind="error">{describeProblem(problem)}</Notice>}
          {drawing && roles && (
            <>
              <Figure
                drawing={drawing}
                width={width / value.across}
                label={`Plot of ${roles.y.join(", ")} against ${roles.x}`}
                picked={pickedRow.value}
                onPick={pickRow}
              />
              <Controls index={index} roles={roles} isLog={is_log_y} overview={overview} />
            </>
          )}
        </div>
      ))}
    </div>
  );
}
