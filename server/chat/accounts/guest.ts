import type { AccountEvent } from './events.ts';
import { type Gift, Grant } from './rights/grant.ts';
import { GrantedValue } from './rights/granted-value.ts';
import { Right, type Rights } from './rights/right.ts';

/** Channels by ID, and a time in milliseconds. */
export interface Terms {
  readonly channels: string[];
  readonly until?: number;
}

/**
 * What an account that was made as a guest's has. Each public channel is a right of its own, so
 * concurrent changes to different ones all stand, and for one channel the higher stamp wins, as it
 * does for the end. A promotion outweighs them all. What a removed admin gave is void, as ever.
 */
export class Guest {
  readonly member: Right;
  /** The public channels that they have now. */
  readonly channels = new Set<string>();
  readonly everListed = new Map<string, Right>();
  private readonly ends = new GrantedValue<number | null>();

  constructor(
    private readonly rights: Rights,
    promotionChanged: () => void,
    private readonly notices: Gift['notices'],
  ) {
    this.member = new Right(rights, 'higher stamp', promotionChanged);
  }

  get until(): number | undefined {
    return this.member.value ? undefined : (this.ends.standing?.value ?? undefined);
  }

  create(event: AccountEvent<'guest.create'>): void {
    // A grant of its own, so that a void account has its channels once it is restored.
    const grant = new Grant(event);
    for (const channel of event.body.channels) this.listing(channel).giveWithAccount(grant);
    this.ends.set(grant, event.body.until ?? null);
  }

  update({ stamp, seq, sentAt, body }: AccountEvent<'guest.update'>, grant: Grant): void {
    const { user, by, add = [], remove = [], until, member } = body;
    grant.gifts.push({ notices: this.notices });
    for (const channel of add) this.listing(channel).give(grant);
    for (const channel of remove) {
      this.listing(channel).take({ stamp, seq, sentAt, user, by, change: 'removed' });
    }
    if (until !== undefined) this.ends.set(grant, until);
    if (member) this.member.give(grant);
  }

  private listing(channel: string): Right {
    const right: Right =
      this.everListed.get(channel) ??
      new Right(this.rights, 'higher stamp', () =>
        this.channels[right.value ? 'add' : 'delete'](channel),
      );
    this.everListed.set(channel, right);
    return right;
  }
}
