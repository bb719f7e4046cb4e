// Paints the visible part of a recording. The work depends on the canvas's size, not on the number of rows.
import { colourOf, type Recording } from "./recording";

export const RULER = 22;
export const LARGEST_CELL = 20;

/** The cycle and the row at the top left, and the size of a cell in pixels. */
export interface Camera {
  cycle: number;
  row: number;
  cellWidth: number;
  cellHeight: number;
}

export interface Scene {
  recording: Recording;
  camera: Camera;
  width: number;
  height: number;
  picked: number | undefined;
  related: number[];
}

export const gutterOf = (width: number) => Math.min(330, Math.round(width * 0.42));

export function draw(canvas: HTMLCanvasElement, scene: Scene): void {
  const { recording, camera, width, height, picked, related } = scene;
  const pen = canvas.getContext("2d");
  if (!pen) return;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  pen.scale(devicePixelRatio, devicePixelRatio);
  const style = getComputedStyle(canvas);
  const theme = (name: string) => style.getPropertyValue(`--${name}`);
  const [ink, muted, gutter] = [theme("ink"), theme("muted"), gutterOf(width)];
  const x = (cycle: number) => gutter + (cycle - camera.cycle) * camera.cellWidth;
  const y = (row: number) => RULER + (row - camera.row) * camera.cellHeight;
  const fill = (colour: string, alpha: number, ...box: [number, number, number, number]) => {
    pen.fillStyle = colour;
    pen.globalAlpha = alpha;
    pen.fillRect(...box);
    pen.globalAlpha = 1;
  };
  const write = (text: string, colour: string, left: number, middle: number) => {
    pen.fillStyle = colour;
    pen.fillText(text, left, middle);
  };
  pen.font = `11px ${theme("mono")}`;
  pen.textBaseline = "middle";

  const step = [1, 2, 5].flatMap((d) => [0, 1, 2, 3, 4, 5, 6].map((e) => d * 10 ** e)).sort((a, b) => a - b);
  const tick = step.find((cycles) => cycles * camera.cellWidth >= 70) ?? 1e7;
  const ticks = [];
  const { start } = recording.about;
  for (let at = Math.ceil((camera.cycle + start) / tick) * tick - start; x(at) < width; at += tick) ticks.push(at);
  for (const at of ticks) fill(theme("line"), 1, Math.round(x(at)), RULER, 1, height);

  const stride = Math.max(1, Math.floor(1 / camera.cellHeight));
  const rows = [];
  for (let row = Math.max(0, Math.floor(camera.row / stride) * stride); row < recording.rows; row += stride) {
    if (y(row) > height) break;
    rows.push(row);
  }
  const lettered = camera.cellHeight >= 12;
  const tall = Math.max(1, camera.cellHeight - (lettered ? 2 : 0));
  const wash = (row: number, left: number, wide: number) => {
    if (row === picked || related.includes(row))
      fill(theme(row === picked ? "accent" : "warm"), 0.2, left, y(row), wide, Math.max(2, camera.cellHeight));
  };
  for (const row of rows) {
    const squashed = recording.isSquashed(row);
    const [colour, top] = [colourOf(recording.thread(row)), y(row) + (lettered ? 1 : 0)];
    wash(row, gutter, width);
    for (const { phase, from, to } of recording.spans(row)) {
      const [left, right, waits] = [Math.max(gutter, x(from)), Math.min(width, x(to)), recording.isWait(phase)];
      if (right <= left) continue;
      const wide = Math.max(1, right - left - (camera.cellWidth > 6 ? 1 : 0));
      fill(colour, (waits ? 0.24 : 1) * (squashed ? 0.35 : 1), left, top, wide, tall);
      const letterColour = squashed ? muted : waits ? ink : "#fff";
      if (lettered && wide > 9) write(recording.letter(phase), letterColour, left + 5, top + tall / 2 + 1);
    }
    if (squashed && lettered) write("×", theme("danger"), x(recording.end(row)) + 3, top + tall / 2 + 1);
  }

  fill(theme("panel"), 1, 0, 0, gutter, height);
  for (const row of rows) {
    wash(row, 0, gutter);
    fill(colourOf(recording.thread(row)), 1, 0, y(row), 4, Math.max(1, camera.cellHeight));
    if (!lettered) continue;
    const [[place, instruction], middle] = [recording.text(row), y(row) + camera.cellHeight / 2 + 1];
    const letters = Math.floor((gutter - 14) / 6.6);
    const placeLetters = letters > 36 ? 18 : 0;
    const shortPlace = place.length > placeLetters ? `…${place.slice(1 - placeLetters)}` : place;
    if (placeLetters) write(shortPlace, muted, 10, middle);
    const colour = recording.isSquashed(row) ? muted : recording.isMispredicted(row) ? theme("danger") : ink;
    write(
      instruction.slice(0, letters - placeLetters - 1),
      colour,
      10 + (placeLetters && placeLetters + 1) * 6.6,
      middle,
    );
  }
  fill(theme("sunken"), 1, 0, 0, width, RULER);
  write("cycle", muted, gutter - 44, RULER / 2);
  for (const at of ticks) write(String(at + start), muted, x(at) + 3, RULER / 2);
}
