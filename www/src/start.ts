import { effect } from "@preact/signals";
import { loadWhole } from "./modules";
import { provideLabs } from "./state/guide";
import { status } from "./state/run";
import { keepForOffline } from "./state/updates";
import { warmUp } from "./workers/pool";

export { App } from "./shell/App";
export { startNavigation } from "./state/navigation";
export { startRunning } from "./state/run";

provideLabs(() => import("./labs"));

const DRAWING_MS = 500;

/** The first plot goes first. Whatever fails here is fetched again when it is needed. */
export function fetchTheRestLater(): void {
  const fetchTheRest = () => loadWhole().then(warmUp).then(keepForOffline);
  effect(function (this: { dispose(): void }) {
    if (status.value.phase === "starting" || status.value.phase === "running") return;
    setTimeout(() => fetchTheRest().catch(() => {}), DRAWING_MS);
    this.dispose();
  });
}
