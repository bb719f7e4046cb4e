// Hosts a model's own view: the default export of inspect/MODEL/View.tsx, loaded on demand.
import type { ComponentType } from "preact";
import { useMemo } from "preact/hooks";
import { describeProblem } from "../problem";
import { edit } from "../state/experiment";
import { goToText } from "../state/navigation";
import { isDark } from "../state/theme";
import { useAnswer } from "../ui/hooks";
import { Notice } from "../ui/Notice";
import { useRowWorker } from "../workers/useRowWorker";

export interface InspectProps {
  /**
   * Asks the model's `Inspector`, and rejects with a `Problem`. Both ways it is JSON, so `None` is null. It is a new
   * function whenever the experiment or the picked row has changed, and the `Inspector` has then started afresh.
   */
  request: <Reply>(request: unknown) => Promise<Reply>;
  /** `key` is a setting, or a `workload.` key of the picked row's workload. `value` is TOML. */
  setSetting: (key: string, value: string) => void;
  openExperiment: (text: string) => void;
  dark: boolean;
}

const views = import.meta.glob<ComponentType<InspectProps>>("./*/View.tsx", { import: "default" });

export const hasInspectView = (model: string | undefined) => `./${model}/View.tsx` in views;

export function Inspect({ model, row, workload }: { model: string; row: number; workload: number }) {
  const { value: loaded } = useAnswer(
    () => views[`./${model}/View.tsx`]?.().then((View) => ({ View, model })),
    [model],
  );
  const { worker, problem } = useRowWorker(row, (api) => api.inspect(row));
  const last = useMemo<{ request?: InspectProps["request"] }>(() => ({}), [model]);
  useMemo(() => {
    if (worker)
      last.request = async (request) => JSON.parse(await worker.call((api) => api.request(JSON.stringify(request))));
  }, [worker]);
  const setSetting = (key: string, typed: string) => {
    const path = key.startsWith("workload.") ? key.replace("workload", `workload.${workload}`) : `config.${key}`;
    edit({ path, change: { typed } });
  };
  return (
    <>
      {problem && <Notice kind="error">{describeProblem(problem)}</Notice>}
      {loaded?.model === model && last.request ? (
        <loaded.View request={last.request} setSetting={setSetting} openExperiment={goToText} dark={isDark.value} />
      ) : (
        !problem && <progress aria-label="Opening" />
      )}
    </>
  );
}
