/**
 * A browser may replace its push subscription while no page is open. The page leaves this note, in
 * a cache of its own, so that the worker can tell the workspace. It goes when push or the session ends.
 */
export interface Renewal {
  readonly token: string;
  readonly key: number[];
  readonly hideText: boolean;
}

const cacheFor = (scope: string): string => `push ${scope}`;

export async function leaveRenewal(scope: string, renewal: Renewal | undefined): Promise<void> {
  if (!renewal) return void (await caches.delete(cacheFor(scope)));
  const cache = await caches.open(cacheFor(scope));
  await cache.put(`${scope}renewal`, new Response(JSON.stringify(renewal)));
}

export async function findRenewal(scope: string): Promise<Renewal | undefined> {
  const note = await caches.match(`${scope}renewal`, { cacheName: cacheFor(scope) });
  return note?.json() as Promise<Renewal> | undefined;
}
