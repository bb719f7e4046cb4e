// Offline use, and word of a new version.
import { signal } from "@preact/signals";

/** Present when a new version has been fetched: reloads the page into it. */
export const update = signal<(() => void) | undefined>(undefined);

function offer(waiting: ServiceWorker | null): void {
  if (!waiting || !navigator.serviceWorker.controller) return;
  update.value = () => {
    if (waiting.state !== "installed") return location.reload();
    navigator.serviceWorker.addEventListener("controllerchange", () => location.reload());
    waiting.postMessage("take over");
  };
}

export async function keepForOffline(): Promise<void> {
  // Browsers allow service workers only over HTTPS and on this computer. Without one, the page works as any other.
  if (BUILD.isSingleFile || !navigator.serviceWorker) return;
  const registration = await navigator.serviceWorker.register("./service-worker.js");
  const follow = (arriving: ServiceWorker | null) =>
    arriving?.addEventListener("statechange", () => arriving.state === "installed" && offer(arriving));
  offer(registration.waiting);
  follow(registration.installing);
  registration.addEventListener("updatefound", () => follow(registration.installing));
  // A tab may stay open for a whole term.
  document.addEventListener("visibilitychange", () => void registration.update().catch(() => {}));
}
