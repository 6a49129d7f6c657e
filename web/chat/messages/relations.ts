import { atom } from 'nanostores';
import { type Stamp, originOf } from '../../../shared/time/stamp.ts';
import { pairOf } from './rows.ts';

/** Learns which neighbours were written without sight of each other. The answer never changes. */
export class Relations {
  /** Holds `pairOf(above, below)`. */
  readonly concurrent = atom<ReadonlySet<string>>(new Set());

  private readonly asked = new Set<string>();

  /** `ask` gives the relation of each ID to the next. */
  constructor(private readonly ask: (ids: Stamp[]) => Promise<readonly string[]>) {}

  async learn(ids: readonly Stamp[]): Promise<void> {
    const pairs = ids.flatMap((below, index): [Stamp, Stamp][] => {
      const above = ids[index - 1];
      // One origin's events follow one another, so most pairs need no asking.
      if (!above || originOf(above) === originOf(below)) return [];
      return this.asked.has(pairOf(above, below)) ? [] : [[above, below]];
    });
    if (pairs.length === 0) return;

    const keys = pairs.map((pair) => pairOf(...pair));
    const batch = [...new Set(pairs.flat())];
    for (const key of keys) this.asked.add(key);
    try {
      const relations = await this.ask(batch);
      const found = pairs
        .filter(([above]) => relations[batch.indexOf(above)] === 'concurrent')
        .map((pair) => pairOf(...pair));
      if (found.length > 0) this.concurrent.set(new Set([...this.concurrent.get(), ...found]));
    } catch {
      // The mark is only a hint, so a failure is not shown. The next change asks again.
      for (const key of keys) this.asked.delete(key);
    }
  }
}
