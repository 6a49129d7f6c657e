import type { Stamp } from '../../../shared/time/stamp.ts';
import { ABOVE_ALL } from '../core/view.ts';

interface Naming {
  readonly channel: string;
  readonly name: string;
  readonly since: Stamp;
  /** When the channel next took another name. */
  until: Stamp;
}

/** Every name that each channel has had, for messages that did not record which channel they meant. */
export class NameHistory {
  private readonly byName = new Map<string, Naming[]>();
  private readonly byChannel = new Map<string, Naming[]>();
  private hasRenames = false;
  /** One text may repeat a name thousands of times. */
  private lastAsked = { at: ABOVE_ALL, holders: new Map<string, string | undefined>() };

  /** Until some channel has had two names, a name means today what it always meant. */
  get isEventful(): boolean {
    return this.hasRenames;
  }

  add(channel: string, name: string, since: Stamp): void {
    const naming = { channel, name, since, until: ABOVE_ALL };
    for (const other of this.byChannel.get(channel) ?? []) {
      if (other.name === name) continue;
      this.hasRenames = true;
      const [earlier, later] = other.since < since ? [other, naming] : [naming, other];
      if (later.since < earlier.until) earlier.until = later.since;
    }
    if (!this.byChannel.get(channel)?.push(naming)) this.byChannel.set(channel, [naming]);
    if (!this.byName.get(name)?.push(naming)) this.byName.set(name, [naming]);
    this.lastAsked.holders.clear();
  }

  timesNamed(channel: string): number {
    return this.byChannel.get(channel)?.length ?? 0;
  }

  timesGiven(name: string): number {
    return this.byName.get(name)?.length ?? 0;
  }

  /** Of the channels that asked for the name at that place in history, the first to have asked. */
  holderAt(name: string, at: Stamp): string | undefined {
    if (this.lastAsked.at !== at) this.lastAsked = { at, holders: new Map() };
    const { holders } = this.lastAsked;
    if (!holders.has(name)) {
      const stood = this.byName.get(name)?.filter(({ since, until }) => since <= at && at < until);
      holders.set(name, stood?.sort((a, b) => (a.since < b.since ? -1 : 1))[0]?.channel);
    }
    return holders.get(name);
  }
}
