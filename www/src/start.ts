export { App } from "./shell/App";
export { startNavigation } from "./state/navigation";
export { startRunning } from "./state/run";
export { keepForOffline } from "./state/updates";
