import type { GuestTerms, UpdateUser } from '../../../shared/protocol/accounts.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { DAY_MS } from '../../../shared/time/durations.ts';
import { describeTerms } from '../accounts/credentials.ts';
import { type ACCOUNT_BODIES, type AccountEmit, LAST_EXPIRY_MS } from '../accounts/events.ts';
import type { Terms } from '../accounts/guest.ts';
import type { GuestDoors } from '../accounts/issuer.ts';
import { type Given, givenBy, knownUser, requireAdmin } from '../accounts/permissions.ts';
import type { UserRecord } from '../accounts/users.ts';
import { canRead, isIn, readableChannels } from '../core/access.ts';
import { actingAs, type Actor } from '../core/actor.ts';
import type { Context, Emit } from '../core/context.ts';
import type { CHANNEL_BODIES } from './events.ts';
import { type Directory, readableChannel } from './permissions.ts';

type Bodies = typeof ACCOUNT_BODIES & typeof CHANNEL_BODIES;

const unlessEmpty = (ids: string[]): string[] | undefined => (ids.length > 0 ? ids : undefined);

/**
 * Which channels a guest or a limited bot has. The public ones are listed with the account, and the
 * private ones are memberships. An admin gives, sees and takes only those that they can read.
 */
export class GuestCommands implements GuestDoors {
  constructor(private readonly context: Context<Directory, Bodies>) {}

  get(actor: Actor, reference: string): GuestTerms {
    const { id, guest } = this.knownGuest(actor, reference);
    return describeTerms({ channels: this.channelsOf(actor, id), until: guest?.until });
  }

  /** `channels` are all that they are to have. Only differences are written, so as to undo no concurrent change. */
  change(
    actor: Actor,
    reference: string,
    change: NonNullable<UpdateUser['guest']> | false,
  ): Promise<void> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      requireAdmin(tables, actor, 'change a guest');
      if (change === false && !knownUser(tables, reference).confinedTo) return;
      const { id: user, guest } = this.knownGuest(actor, reference);
      const given = givenBy(tables, actor);
      if (change === false) return void emit('guest.update', { user, member: true, ...given });

      const held = this.channelsOf(actor, user);
      const wanted = this.termsOf(actor, {
        channels: change.channels ?? held,
        until: change.until ?? undefined,
      });
      const isEndNew = change.until !== undefined && wanted.until !== guest?.until;
      const lost = held.filter((id) => !wanted.channels.includes(id));
      const remove = unlessEmpty(lost.filter((id) => this.isPublic(id)));
      if (remove || isEndNew) {
        emit('guest.update', {
          user,
          remove,
          until: isEndNew ? (wanted.until ?? null) : undefined,
          ...given,
        });
      }
      for (const channel of lost.filter((id) => !this.isPublic(id))) {
        emit('member.remove', { channel, user, by: given.by });
      }
      this.admit(emit, user, wanted.channels, given);
    });
  }

  termsOf(actor: Actor, wanted: { channels: readonly string[]; until?: string }): Terms {
    const channels = wanted.channels.map((reference) =>
      readableChannel(this.context.tables, actor, reference),
    );
    if (channels.some(({ kind }) => kind === 'direct')) {
      throw new Refusal('invalid_request', 'channels: a direct message cannot be given to a guest');
    }
    const ids = [...new Set(channels.map(({ id }) => id))].sort();
    if (wanted.until === undefined) return { channels: ids };
    const until = Date.parse(wanted.until) + (wanted.until.includes('T') ? 0 : DAY_MS);
    if (until <= this.context.replica.nowMs())
      throw new Refusal('invalid_request', 'until: it has passed');
    return { channels: ids, until: Math.min(until, LAST_EXPIRY_MS) };
  }

  isPublic(channel: string): boolean {
    return this.context.tables.channels.get(channel)?.kind === 'public';
  }

  /** An invite may have outlived its maker's place in a private channel, and then does not open it. */
  admit(accountEmit: AccountEmit, user: string, channels: readonly string[], given: Given): void {
    const { tables } = this.context;
    // Every subject's `emit` is the same function.
    const emit = accountEmit as Emit<Bodies>;
    const lacking = channels.filter((id) => !isIn(tables, user, id));
    const add = unlessEmpty(lacking.filter((id) => this.isPublic(id)));
    if (add) emit('guest.update', { user, add, ...given });
    const giver = tables.users.get(given.by);
    for (const channel of lacking.filter((id) => !this.isPublic(id))) {
      if (giver && (giver.deactivated.value || !isIn(tables, giver.id, channel))) continue;
      const removals = tables.channels.get(channel)?.memberships.get(user)?.removals ?? 0;
      emit('member.add', { channel, user, removals, ...given });
    }
  }

  private channelsOf(actor: Actor, guest: string): string[] {
    const { tables } = this.context;
    return readableChannels(tables, actingAs(guest))
      .filter(({ id, kind }) => kind !== 'direct' && canRead(tables, actor, id))
      .map(({ id }) => id)
      .sort();
  }

  private knownGuest(actor: Actor, reference: string): UserRecord {
    const { tables } = this.context;
    requireAdmin(tables, actor, "see a guest's channels");
    const user = knownUser(tables, reference);
    if (user.confinedTo) return user;
    throw new Refusal('invalid_request', 'That is not a guest, and a member cannot be made one.');
  }
}
