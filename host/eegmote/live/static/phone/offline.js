// The service worker, which keeps a copy of the page so that it opens with no network.
// `eegmote phone` puts FILES and EDITION above this. A new edition replaces the copy whole.

const { scope } = self.registration;
const CACHE = `eegmote ${scope} ${EDITION}`;

// The response is rebuilt because some hosts redirect index.html, and a browser won't open a page
// from a redirected one.
async function keep(cache, name) {
  const response = await fetch(name, { cache: "reload" });
  if (!response.ok) throw new Error(`${name} is missing from the host.`);
  const headers = { "Content-Type": response.headers.get("Content-Type") };
  await cache.put(name, new Response(await response.blob(), { headers }));
}

async function install() {
  const cache = await caches.open(CACHE);
  await Promise.all(FILES.map((name) => keep(cache, name)));
  await self.skipWaiting();
}

async function activate() {
  for (const name of await caches.keys()) {
    if (name.startsWith(`eegmote ${scope} `) && name !== CACHE) await caches.delete(name);
  }
  await self.clients.claim();
}

async function answer(request) {
  const address = request.url.replace(/[?#].*/, "");
  const kept = await (await caches.open(CACHE)).match(address === scope ? "index.html" : address);
  return kept ?? fetch(request);
}

self.addEventListener("install", (event) => event.waitUntil(install()));
self.addEventListener("activate", (event) => event.waitUntil(activate()));
self.addEventListener("fetch", (event) => event.respondWith(answer(event.request)));
