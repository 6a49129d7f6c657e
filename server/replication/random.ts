/** Uniform in [0, 1), as `Math.random` is. */
export type Random = () => number;

/** Between half of `delayMs` and all of it, so that replicas do not act in step. */
export function jitter(random: Random, delayMs: number): number {
  return (delayMs * (1 + random())) / 2;
}

export function pick<T>(random: Random, items: readonly T[]): T | undefined {
  return items[Math.floor(random() * items.length)];
}

export function sample<T>(random: Random, items: Iterable<T>, count: number): T[] {
  const rest = [...items];
  const chosen: T[] = [];
  while (chosen.length < count && rest.length > 0) {
    chosen.push(...rest.splice(Math.floor(random() * rest.length), 1));
  }
  return chosen;
}
