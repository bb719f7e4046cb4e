import { useRef } from "preact/hooks";
import type { Overview } from "../core";
import { describeProblem } from "../problem";
import { isEmbedded } from "../state/address";
import { pickedRow, pickRow } from "../state/run";
import { isDark } from "../state/theme";
import { useAnswer, useWidth } from "../ui/hooks";
import { Notice } from "../ui/Notice";
import { analyse } from "../workers/analysis";
import { Figure } from "./Figure";
import { PlotControls } from "./PlotControls";
import { pinned } from "./pin";

export function Plots({ overview }: { overview: Overview }) {
  const holder = useRef<HTMLDivElement>(null);
  const width = useWidth(holder);
  const dark = isDark.value;
  const height = Math.round(Math.max(300, Math.min(width * 0.9, isEmbedded ? innerHeight - 110 : innerHeight * 0.48)));
  const { value, problem } = useAnswer(
    () => (width > 0 ? analyse((api) => api.plots({ width, height, dark })) : undefined),
    [overview, width, dark, pinned.value],
  );
  // A pinned point has no row.
  const pick = (row: number) => row < overview.rows && pickRow(row);
  return (
    <div class="plots" ref={holder} style={{ minHeight: `${height}px`, "--across": value?.across ?? 1 }}>
      {problem && <Notice kind="error">{describeProblem(problem)}</Notice>}
      {value?.plots.map(({ drawing, roles, is_log_y, problem }, index) => (
        <div class="plot">
          {problem && <Notice kind="error">{describeProblem(problem)}</Notice>}
          {drawing && roles && (
            <Figure
              drawing={drawing}
              width={width / value.across}
              label={`Plot of ${roles.y.join(", ")} against ${roles.x}`}
              picked={pickedRow.value}
              onPick={pick}
            />
          )}
          <PlotControls {...{ index, roles, overview }} count={value.plots.length} isLog={is_log_y} />
        </div>
      ))}
    </div>
  );
}
