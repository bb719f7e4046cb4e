import type { MemoryCache, MemoryLine, MemoryStep } from "../../core";
import { counted, formatBytes } from "../../format";

function Line({ line }: { line: MemoryLine }) {
  const marks = [line.state ?? (line.dirty && "●"), line.prefetched && "P"].filter(Boolean).join(" ");
  return (
    <>
      <code title={line.address}>{line.tag}</code>
      {marks && <b>{marks}</b>}
    </>
  );
}

/** The sets around the current address. `step` is the access's visit to this cache, if it came here. */
export function CacheSets({ cache, step }: { cache: MemoryCache; step: MemoryStep | undefined }) {
  const ways = cache.rows[0]?.lines.map((_, index) => cache.first_way + index) ?? [];
  const tone = step === undefined ? "held" : step.missed ? "miss" : "hit";
  return (
    <section class="memory-cache" aria-label={cache.name}>
      <header>
        <h3>{cache.name}</h3>
        <small>
          {counted(cache.sets, "set")} × {counted(cache.ways, "way")} × {formatBytes(cache.line)}
        </small>
        <span class="spacer" />
        <small>
          hits {cache.hits.toLocaleString("en")}, misses {cache.misses.toLocaleString("en")}
        </small>
      </header>
      <div class="scrolls">
        <table>
          <thead>
            <tr>
              <th>set</th>
              {ways.map((way) => (
                <th key={way}>way {way}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {cache.rows.map((row, index) => {
              const set = cache.first_set + index;
              const isCurrent = set === cache.place.set;
              return (
                <tr key={set} class={isCurrent && step ? "current" : ""}>
                  <th scope="row">{set}</th>
                  {ways.map((way, column) => {
                    const line = row.lines[column];
                    const classes = [
                      !line && "empty",
                      isCurrent && way === cache.way && tone,
                      way === row.next_victim && "next",
                    ];
                    return (
                      <td key={way} class={classes.filter(Boolean).join(" ")}>
                        {line && <Line line={line} />}
                      </td>
                    );
                  })}
                </tr>
              );
            })}
          </tbody>
        </table>
      </div>
    </section>
  );
}
