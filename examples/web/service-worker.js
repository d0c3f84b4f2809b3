// Keeps the page and the files of one build, so that the app opens with no network. vite.config.ts gives it their names.
const worker = /** @type {ServiceWorkerGlobalScope & {FILES: string[]}} */ (/** @type {unknown} */ (self))
const CACHE = worker.FILES.join()

worker.addEventListener('install', (event) => event.waitUntil(caches.open(CACHE).then((cache) => cache.addAll(['/', ...worker.FILES]))))

// A new build waits until no tab runs the one before.
worker.addEventListener('activate', (event) => event.waitUntil(caches.keys()
  .then((names) => Promise.all(names.filter((name) => name !== CACHE).map((name) => caches.delete(name))))
  .then(() => worker.clients.claim())))

worker.addEventListener('fetch', (event) => {
  const { request } = event, { pathname } = new URL(request.url)
  const kept = async () => await caches.match(pathname, { ignoreVary: true }) ?? fetch(request)
  // The page comes from the network if it can, so that a reload gets the newest build.
  if (pathname === '/') event.respondWith(fetch(request).catch(kept))
  else if (pathname.startsWith('/assets/')) event.respondWith(kept())
})
