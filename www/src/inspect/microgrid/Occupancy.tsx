// Active threads over time: a row of colour for each core, or a curve if there is only one.
import { useEffect, useRef, useState } from "preact/hooks";
import type { MicrogridOccupancy } from "../../core";
import { show } from "./useUntil";

type Colour = [number, number, number];

/** From one thread to the most. An idle core shows the background. */
const RAMPS: Record<"light" | "dark", [Colour, Colour]> = {
  light: [
    [178, 212, 238],
    [6, 52, 112],
  ],
  dark: [
    [34, 76, 116],
    [196, 232, 255],
  ],
};
const LEVELS = 256;

/** The scale is logarithmic, because the first eight threads matter most. */
function colourOf(threads: number, most: number, dark: boolean): number[] {
  const [low, high] = RAMPS[dark ? "dark" : "light"];
  const share = most > 1 ? Math.log(threads) / Math.log(most) : 1;
  return low.map((channel, at) => Math.round(channel + share * ((high[at] ?? 0) - channel)));
}

function paint(canvas: HTMLCanvasElement, columns: number[][], rows: number, most: number, dark: boolean) {
  const isCurve = rows === 1;
  const image = new ImageData(columns.length, isCurve ? LEVELS : rows);
  columns.forEach((column, x) => {
    for (let y = 0; y < image.height; y++) {
      const threads = column[isCurve ? 0 : y] ?? 0;
      const isLit = isCurve ? (LEVELS - y - 0.5) / LEVELS < threads / most : threads > 0;
      if (isLit) image.data.set([...colourOf(threads, most, dark), 255], 4 * (y * image.width + x));
    }
  });
  Object.assign(canvas, { width: image.width, height: image.height });
  canvas.getContext("2d")?.putImageData(image, 0, 0);
}

interface Props {
  occupancy: MicrogridOccupancy;
  dark: boolean;
  onPick: (core: number) => void;
}

export function Occupancy({ occupancy: { columns, interval, finished }, dark, onPick }: Props) {
  const canvas = useRef<HTMLCanvasElement>(null);
  const [hovered, setHovered] = useState<{ column: number; core: number } | undefined>(undefined);
  const most = Math.max(1, ...columns.map((column) => Math.max(...column)));
  const rows = 1 + Math.max(0, ...columns.map((column) => column.findLastIndex((threads) => threads > 0)));
  useEffect(() => {
    if (canvas.current && columns.length > 0) paint(canvas.current, columns, rows, most, dark);
  }, [columns, dark]);
  if (columns.length === 0) return <p class="hint">{finished ? "The program takes no time." : "Running…"}</p>;

  const cellAt = (event: MouseEvent) => {
    const box = (event.currentTarget as HTMLElement).getBoundingClientRect();
    const index = (share: number, count: number) => Math.max(0, Math.min(count - 1, Math.floor(share * count)));
    return {
      column: index((event.clientX - box.left) / box.width, columns.length),
      core: index((event.clientY - box.top) / box.height, rows),
    };
  };
  const ramp = [1, most].map((threads) => `rgb(${colourOf(threads, most, dark).join(" ")})`).join(", ");
  const [top, bottom] = rows === 1 ? [`${most} threads`, "0"] : ["core 0", `core ${rows - 1}`];
  return (
    <>
      <div class="bar">
        <span>
          {hovered ? (
            <>
              Core {hovered.core}, cycle {show(hovered.column * interval)}:{" "}
              <strong>{columns[hovered.column]?.[hovered.core] ?? 0} active</strong>
            </>
          ) : (
            <span class="hint">
              {finished ? "Threads with work left. Click a core to step through its time warps." : "Still running…"}
            </span>
          )}
        </span>
        <span class="spacer" />
        <span class="key hint">
          1 <i style={{ background: `linear-gradient(to right, ${ramp})` }} /> {most} threads
        </span>
      </div>
      <div class="occupancy">
        <div class="scale hint">
          <span>{top}</span>
          <span>{bottom}</span>
        </div>
        <canvas
          ref={canvas}
          role="img"
          aria-label={`Active threads on ${rows} cores over ${show(columns.length * interval)} cycles, at most ${most}`}
          style={{ height: `${rows === 1 ? 180 : Math.min(320, 36 * rows)}px` }}
          onPointerMove={(event) => setHovered(cellAt(event))}
          onPointerLeave={() => setHovered(undefined)}
          onClick={(event) => onPick(cellAt(event).core)}
        />
        <div class="time hint">
          <span>0</span>
          <span>{show(Math.round((columns.length * interval) / 2))}</span>
          <span>{show(columns.length * interval)} cycles</span>
        </div>
      </div>
    </>
  );
}
