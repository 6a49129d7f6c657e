import type { Stamp } from '../../../shared/time/stamp.ts';

interface Naming {
  readonly channel: string;
  readonly name: string;
  readonly since: Stamp;
}

/** Every name that each channel has had, for messages that did not record which channel they meant. */
export class NameHistory {
  private readonly byName = new Map<string, Naming[]>();
  private readonly byChannel = new Map<string, Naming[]>();
  private hasRenames = false;

  /** Until some channel has had two names, a name means today what it always meant. */
  get isEventful(): boolean {
    return this.hasRenames;
  }

  add(channel: string, name: string, since: Stamp): void {
    const naming = { channel, name, since };
    const own = this.byChannel.get(channel) ?? [];
    this.hasRenames ||= own.some((other) => other.name !== name);
    this.byChannel.set(channel, [...own, naming]);
    this.byName.set(name, [...(this.byName.get(name) ?? []), naming]);
  }

  /** Of the channels that asked for the name at that place in history, the first to have asked. */
  holderAt(name: string, at: Stamp): string | undefined {
    const stood = ({ channel, since }: Naming): boolean =>
      since <= at &&
      !this.byChannel
        .get(channel)
        ?.some((later) => later.name !== name && later.since > since && later.since <= at);
    const holders = this.byName.get(name)?.filter(stood);
    return holders?.sort((a, b) => (a.since < b.since ? -1 : 1))[0]?.channel;
  }
}
