// Keeps one whole version of the site, so that it works offline and never mixes the files of two versions.
declare const self: ServiceWorkerGlobalScope;

/** Filled in by the build. */
declare const SITE: { version: string; files: string[] };

// Several copies of the site can share an origin.
const OURS = `strandsim ${self.registration.scope} `;
const CACHE = OURS + SITE.version;

self.addEventListener("install", (event) => {
  const fresh = ["./", ...SITE.files].map((file) => new Request(file, { cache: file === "./" ? "reload" : "default" }));
  event.waitUntil(caches.open(CACHE).then((cache) => cache.addAll(fresh)));
});

self.addEventListener("activate", (event) => {
  const dropOlder = async () => {
    const older = (await caches.keys()).filter((name) => name.startsWith(OURS) && name !== CACHE);
    await Promise.all(older.map((name) => caches.delete(name)));
    await self.clients.claim();
  };
  event.waitUntil(dropOlder());
});

self.addEventListener("message", () => void self.skipWaiting());

self.addEventListener("fetch", (event) => {
  const address = event.request.url.replace(/[?#].*/s, "").replace(/index\.html$/, "");
  const isOurs = ["./", ...SITE.files].some((file) => new URL(file, self.registration.scope).href === address);
  if (!isOurs || event.request.method !== "GET") return;
  const kept = caches.match(address, { cacheName: CACHE, ignoreVary: true });
  event.respondWith(kept.then((response) => response ?? fetch(event.request)));
});

export type {};
