import type { ReplicaView, Route } from './snapshot.ts';

/** The fewest replicas that still carry messages between two whose link is cut, if any do. */
export function detour(
  from: string,
  to: string,
  replicas: readonly Pick<ReplicaView, 'name' | 'site' | 'status'>[],
  routes: readonly Route[],
): string[] | undefined {
  // A link that is cut one way is soon closed, so it is no path in either.
  const isWhole = (a: string, b: string): boolean =>
    !routes.some((it) => it.cut && [it.from, it.to].every((end) => end === a || end === b));
  const paths = new Map<string, string[]>([[from, []]]);
  for (const [name, path] of paths) {
    const replica = replicas.find((each) => each.name === name);
    // A site passes nothing on between full replicas.
    if (replica?.site && name !== from) continue;
    for (const peer of replica?.status?.peers ?? []) {
      if (paths.has(peer) || !isWhole(name, peer)) continue;
      if (peer === to) return path;
      paths.set(peer, [...path, peer]);
    }
  }
  return undefined;
}
