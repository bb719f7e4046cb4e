// The paper's formula, one warp at a time.
import { useEffect, useState } from "preact/hooks";
import type { MicrogridWarp, MicrogridWarps } from "../../core";
import { describeProblem } from "../../problem";
import { Notice } from "../../ui/Notice";
import type { InspectProps } from "../Inspect";
import { show, useUntil } from "./useUntil";

const CLASSES = ["single", "fixed", "variable"];
const LAST_WARP = 2 ** 31;

interface Props extends Pick<InspectProps, "request"> {
  engine: string;
  core: number;
  cores: number;
  setCore: (core: number) => void;
}

const wholeIn = (event: Event, least: number, most: number) =>
  Math.max(least, Math.min(most, Math.floor((event.currentTarget as HTMLInputElement).valueAsNumber || least)));

export function Warps({ request, engine, core, cores, setCore }: Props) {
  const [step, setStep] = useState(0);
  useEffect(() => setStep(0), [request, core]);
  const { value: page, problem } = useUntil<MicrogridWarps>(
    request,
    { type: "warps", core, number: step },
    (reply) => !reply.searching,
  );
  const warp = page?.warps[step - page.first];
  const isLast = page !== undefined && page.total !== null && step + 1 >= (page.total ?? 0);
  return (
    <>
      {(engine === "refined" || engine === "cycle") && (
        <Notice kind="note">
          The {engine} engine has no time warps. These are the signature engine's, for the same program.
        </Notice>
      )}
      {problem && <Notice kind="error">{describeProblem(problem)}</Notice>}
      <div class="bar">
        <label>
          Core{" "}
          <input
            type="number"
            min={0}
            max={cores - 1}
            value={core}
            onChange={(e) => setCore(wholeIn(e, 0, cores - 1))}
          />
        </label>
        <label>
          Warp <input type="number" min={1} value={step + 1} onChange={(e) => setStep(wholeIn(e, 1, LAST_WARP) - 1)} />
        </label>
        <button type="button" disabled={step === 0} onClick={() => setStep(step - 1)}>
          Back
        </button>
        <button type="button" class="primary" disabled={isLast} onClick={() => setStep(step + 1)}>
          Next warp
        </button>
      </div>
      {warp ? (
        <Warp warp={warp} />
      ) : (
        <p class="hint">{isLast ? `Core ${core} has ${show(page.total ?? 0)} time warps.` : "Running…"}</p>
      )}
    </>
  );
}

function Warp({ warp }: { warp: MicrogridWarp }) {
  const cycles = warp.least.map((least, at) => least * (warp.sharers[at] ?? 0) * (warp.factors[at] ?? 0));
  const terms: [string, number[]][] = [
    ["Least work, zeros aside", warp.least],
    ["× threads with such work", warp.sharers],
    [`× factor for ${warp.active} active`, warp.factors],
    ["= cycles", cycles],
  ];
  const head = CLASSES.map((name) => (
    <th key={name} class="number">
      {name}
    </th>
  ));
  return (
    <div class="columns">
      <div class="scrolls">
        <table aria-label="The warp's formula">
          <thead>
            <tr>
              <th>Time warp</th>
              {head}
            </tr>
          </thead>
          <tbody>
            {terms.map(([name, values]) => (
              <tr key={name}>
                <td>{name}</td>
                {values.map((value, at) => (
                  <td key={CLASSES[at]} class="number">
                    {show(value)}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
        <p class="clock" role="status">
          The clock warps by <strong>{show(warp.cycles)} cycles</strong>, from {show(warp.start)} to{" "}
          {show(warp.start + warp.cycles)}.
        </p>
      </div>
      <div class="scrolls">
        <table aria-label="Work left before and after the warp">
          <thead>
            <tr>
              <th>Work left</th>
              {head}
              <th />
            </tr>
          </thead>
          <tbody>
            {warp.threads.map(({ family, index, left }, row) => {
              const after = left.map((work, at) => Math.max(0, work - (warp.least[at] ?? 0)));
              return (
                <tr key={row}>
                  <td>
                    {family}, thread {index}
                  </td>
                  {left.map((work, at) => (
                    <td key={CLASSES[at]} class={`number ${work > 0 && after[at] === 0 ? "least" : ""}`}>
                      {work > 0 ? `${show(work)} → ${show(after[at] ?? 0)}` : "–"}
                    </td>
                  ))}
                  <td class="hint">{after.every((work) => work === 0) && "done"}</td>
                </tr>
              );
            })}
          </tbody>
        </table>
        {warp.active > warp.threads.length && <p class="hint">and {warp.active - warp.threads.length} more threads</p>}
      </div>
    </div>
  );
}
