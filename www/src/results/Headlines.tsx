import type { RowDetail } from "../core";
import { describeProblem } from "../problem";

/** The picked row's main figures. */
export function Headlines({ detail }: { detail: RowDetail | undefined }) {
  const figures =
    detail?.headlines.flatMap((name) => detail.figures.find((figure) => figure.name === name) ?? []) ?? [];
  return (
    <dl class={detail?.is_final ? "headlines" : "headlines provisional"}>
      {figures.map(({ name, text, help }) => (
        <div key={name} title={help}>
          <dt>{name}</dt>
          <dd>{text}</dd>
        </div>
      ))}
      {detail?.label && (
        <div class="picked" title="Click a point or a row of the table to pick another.">
          <dt>picked row</dt>
          <dd>{detail.problem ? `${detail.label}: ${describeProblem(detail.problem)}` : detail.label}</dd>
        </div>
      )}
    </dl>
  );
}
