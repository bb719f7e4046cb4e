import { useEffect, useState } from "preact/hooks";
import type { Drawing, Mark } from "../core";

const REACH = 36;

function nearest(marks: Mark[], x: number, y: number): Mark | undefined {
  const distance = (mark: Mark) =>
    Math.hypot(Math.max(0, Math.abs(mark.x - x) - mark.width / 2), Math.max(0, Math.abs(mark.y - y) - mark.height / 2));
  const best = marks.reduce<Mark | undefined>(
    (best, mark) => (best && distance(best) <= distance(mark) ? best : mark),
    undefined,
  );
  return best && distance(best) <= REACH ? best : undefined;
}

function Ring({ mark, kind }: { mark: Mark; kind: string }) {
  const isPoint = mark.width === 0;
  const [width, height] = isPoint ? [17, 17] : [mark.width + 4, mark.height + 4];
  const style = {
    left: `${mark.x - width / 2}px`,
    top: `${mark.y - height / 2}px`,
    width: `${width}px`,
    height: `${height}px`,
  };
  return <span class={`ring ${kind} ${isPoint ? "round" : ""}`} style={style} />;
}

interface Props {
  drawing: Drawing;
  width: number;
  label: string;
  picked?: number;
  onPick?: (row: number) => void;
}

/** A plot with its values on hover. The arrow keys walk through them. */
export function Figure({ drawing, width, label, picked, onPick }: Props) {
  const [hovered, setHovered] = useState<Mark | undefined>(undefined);
  useEffect(() => setHovered(undefined), [drawing]);
  const markAt = (event: MouseEvent) => {
    const { left, top } = (event.currentTarget as HTMLElement).getBoundingClientRect();
    return nearest(drawing.marks, event.clientX - left, event.clientY - top);
  };
  const pick = (mark: Mark | undefined) => {
    setHovered(mark);
    if (mark) onPick?.(mark.row);
  };
  const walk = (event: KeyboardEvent) => {
    const step = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
    if (step === undefined) return;
    event.preventDefault();
    pick(drawing.marks.at(((hovered ? drawing.marks.indexOf(hovered) : -1) + step) % drawing.marks.length));
  };
  const side =
    hovered && hovered.x > width / 2
      ? { right: `${width - hovered.x + 14}px` }
      : { left: `${(hovered?.x ?? 0) + 14}px` };
  return (
    <div
      class="figure"
      role="application"
      aria-label={`${label}. The arrow keys step through its values.`}
      // biome-ignore lint/a11y/noNoninteractiveTabindex: it takes the arrow keys
      tabIndex={0}
      onPointerMove={(event) => setHovered(markAt(event))}
      onPointerLeave={({ pointerType }) => pointerType === "mouse" && setHovered(undefined)}
      onBlur={() => setHovered(undefined)}
      onClick={(event) => pick(markAt(event))}
      onKeyDown={walk}
    >
      {/* The core draws this SVG, and escapes every label. */}
      <div dangerouslySetInnerHTML={{ __html: drawing.svg }} />
      {drawing.marks.length > 1 &&
        drawing.marks.filter(({ row }) => row === picked).map((mark) => <Ring mark={mark} kind="picked" />)}
      {hovered && <Ring mark={hovered} kind="hovered" />}
      <div aria-live="polite">
        {hovered && (
          <div class="tooltip" role="tooltip" style={{ ...side, top: `${Math.max(0, hovered.y - 64)}px` }}>
            <span>
              <i style={{ background: hovered.color }} />
              {[hovered.series, hovered.x_text].filter(Boolean).join(" · ")}
            </span>
            <span>
              {hovered.y_label} <strong>{hovered.y_text}</strong>
            </span>
          </div>
        )}
      </div>
    </div>
  );
}
