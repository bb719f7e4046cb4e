import type { Remote } from "comlink";
import type { AnalysisApi } from "./analysis.worker";
import { spawnAnalysis } from "./spawn";

let worker = spawnAnalysis();

/** Calls the one analysis worker. */
export async function analyse<T>(action: (api: Remote<AnalysisApi>) => Promise<T>): Promise<T> {
  const called = worker;
  try {
    return await called.call(action);
  } catch (thrown) {
    // After a trap, the module's memory cannot be trusted.
    if (thrown instanceof Error && thrown.name === "RuntimeError" && worker === called) {
      called.end();
      worker = spawnAnalysis();
    }
    throw thrown;
  }
}
