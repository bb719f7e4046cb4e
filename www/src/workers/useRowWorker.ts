import { proxy, type Remote } from "comlink";
import { useEffect, useState } from "preact/hooks";
import type { Problem } from "../core";
import { asProblem } from "../problem";
import { contents, missingInputs, namedBlobs } from "../state/experiment";
import { results } from "../state/run";
import type { RunApi } from "./run.worker";
import { Ended, type Spawned, spawnRunner } from "./spawn";

export interface RowWorker {
  /** Present once `prepare` has finished. */
  worker?: Spawned<RunApi>;
  progress?: number | undefined;
  problem?: Problem;
}

/** A worker of its own for a view of one row. It starts afresh whenever the experiment or the row changes. */
export function useRowWorker(row: number, prepare: (api: Remote<RunApi>) => Promise<void>): RowWorker {
  const [state, setState] = useState<RowWorker>({});
  const shown = results.value?.of;
  useEffect(() => {
    if (!shown || shown !== contents.peek()) return;
    if (missingInputs.peek().length > 0)
      return setState({ problem: asProblem("This view needs the experiment's files.") });
    const [worker, files] = [spawnRunner(), namedBlobs()];
    let isWaiting = true;
    const onProgress = (progress: number | undefined) => isWaiting && setState({ progress });
    const settle = (settled: RowWorker) => {
      isWaiting = false;
      setState(settled);
    };
    setState({});
    worker
      .call((api) => api.open(shown.text, files, proxy(onProgress)).then(() => prepare(api)))
      .then(
        () => settle({ worker }),
        (thrown) => thrown instanceof Ended || settle({ problem: asProblem(thrown) }),
      );
    return () => {
      isWaiting = false;
      worker.end();
    };
  }, [shown, row]);
  return state;
}
