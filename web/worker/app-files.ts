import { BUILD } from './build.ts';

declare const self: ServiceWorkerGlobalScope;

/** A replica that is slower than this is as good as down. */
const PAGE_WAIT_MS = 2000;

const PAGE = self.registration.scope;
const CACHE_PREFIX = `causeway ${PAGE} `;
const CACHE = CACHE_PREFIX + BUILD.id;

const buildOf = (html: string): string | undefined =>
  /<meta name="causeway-build" content="([^"]+)"/.exec(html)?.[1];

/** Keeps all of a build or none. Behind a balancer, a file may come from a replica with another. */
export async function keepBuild(): Promise<void> {
  const page = await fetch(PAGE);
  if (buildOf(await page.clone().text()) !== BUILD.id)
    throw new Error('The page is of another build');
  const cache = await caches.open(CACHE);
  try {
    await cache.addAll(BUILD.assets);
    await cache.put(PAGE, page);
  } catch (error) {
    await caches.delete(CACHE);
    throw error;
  }
}

/** The build before this one stays, for the tabs that are still running it. */
export async function dropOldBuilds(): Promise<void> {
  const others = (await caches.keys()).filter(
    (name) => name.startsWith(CACHE_PREFIX) && name !== CACHE,
  );
  await Promise.all(others.slice(0, -1).map((name) => caches.delete(name)));
}

/** Nothing, for a request that is the browser's own business. */
export function answer(request: Request): Promise<Response> | undefined {
  if (request.method !== 'GET') return undefined;
  const path = request.url.replace(/[?#].*/, '');
  if (request.mode === 'navigate' && path === PAGE) return answerWithPage(request);
  if (!path.startsWith(`${PAGE}assets/`)) return undefined;
  return kept(path).then((response) => response ?? fetch(request));
}

/**
 * A newer page is not shown until its own worker has all of its files, so the app is never blank.
 * Whatever else answers at this address is let through: the lab, or a proxy that wants a sign-in.
 */
async function answerWithPage(request: Request): Promise<Response> {
  const page = await kept(PAGE, CACHE);
  if (!page) return fetch(request);
  const chosen = fetch(request).then(async (response) => {
    if (response.status >= 500 || response.status === 404) return page;
    const build = buildOf(await response.clone().text());
    return build === undefined || build === BUILD.id ? response : page;
  });
  const late = new Promise<Response>((resolve) => setTimeout(resolve, PAGE_WAIT_MS, page));
  return Promise.race([chosen.catch(() => page), late]);
}

/** A browser may refuse or evict its storage at any time. */
function kept(url: string, cacheName?: string): Promise<Response | undefined> {
  return caches.match(url, { cacheName, ignoreVary: true }).catch(() => undefined);
}
