import type { MemoryAccess, MemoryStep } from "../../core";

function Outcome({ step }: { step: MemoryStep }) {
  const tone = step.missed ? "miss" : step.outcome.startsWith("hit") ? "hit" : "";
  return step.outcome ? <span class={`memory-outcome ${tone}`}>{step.outcome}</span> : null;
}

interface HistoryProps {
  accesses: MemoryAccess[];
  showsThreads: boolean;
  onPick: (access: number) => void;
}

/** The latest accesses, newest first, as the first cache saw them. */
export function History({ accesses, showsThreads, onPick }: HistoryProps) {
  return (
    <div class="scrolls">
      <table class="memory-history" aria-label="Latest accesses">
        <thead>
          <tr>
            <th class="number">#</th>
            {showsThreads && <th class="number">thread</th>}
            <th>access</th>
            <th class="number">set</th>
            <th>outcome</th>
          </tr>
        </thead>
        <tbody>
          {[...accesses].reverse().map(({ number, thread, steps: [first] }) => (
            <tr key={number}>
              <td class="number">
                <button type="button" class="link" onClick={() => onPick(number)}>
                  {number}
                </button>
              </td>
              {showsThreads && <td class="number">{thread}</td>}
              <td>
                {first?.kind} <code>{first?.address}</code>
              </td>
              <td class="number">{first?.place?.set}</td>
              <td>{first && <Outcome step={first} />}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

/** Everything that one access sets going, level by level. */
export function Path({ access }: { access: MemoryAccess }) {
  return (
    <div class="scrolls memory-path">
      <table aria-label="This access">
        <thead>
          <tr>
            {["level", "request", "tag", "set", "offset", "outcome", "victim"].map((title) => (
              <th key={title}>{title}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {access.steps.map((step, index) => (
            <tr key={index}>
              <th scope="row" style={{ paddingLeft: `${8 + 10 * step.depth}px` }}>
                {step.unit}
              </th>
              <td>
                {step.kind} <code>{step.address}</code> <small>{step.bytes} B</small>
              </td>
              <td>
                <code>{step.place?.tag}</code>
              </td>
              <td>{step.place?.set}</td>
              <td>{step.place?.offset}</td>
              <td>
                <Outcome step={step} />
              </td>
              <td>
                {step.victim && (
                  <>
                    tag <code title={step.victim.address}>{step.victim.tag}</code>{" "}
                    <small>{step.victim.dirty ? "dirty" : "clean"}</small>
                  </>
                )}
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      {access.steps_left_out > 0 && <p class="hint">And {access.steps_left_out} more steps.</p>}
    </div>
  );
}
