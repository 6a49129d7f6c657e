import { LRUCache } from 'lru-cache';
import type { Unread } from '../../../shared/protocol/attention.ts';
import type { Heads } from '../../../shared/time/heads.ts';
import { merge, seqOf, type Vector } from '../../../shared/time/vector.ts';
import { requireUser } from '../accounts/permissions.ts';
import type { UserRecord } from '../accounts/users.ts';
import type { ChannelRecord } from '../channels/channels.ts';
import { canRead, readableChannel } from '../channels/permissions.ts';
import type { Actor } from '../core/actor.ts';
import { type View, viewOf } from '../core/view.ts';
import type { AttentionContext } from './tables.ts';

/** Clients ask for every channel again and again, and most have not changed. */
const CACHED_COUNTS = 20_000;

function join(pasts: readonly Heads[]): Heads {
  const joined: Vector = new Map();
  for (const heads of pasts) merge(joined, heads);
  return Object.fromEntries(joined);
}

/**
 * A message is unread if it is outside the causal past of the user's marker, wherever it sorts.
 * Thread replies count in their channel, so marking a channel read always clears it.
 */
export class UnreadCounts {
  // Bounded by size, because `max` would set aside room for every entry at once.
  private readonly cache = new LRUCache<string, { basis: string; unread: Unread }>({
    maxSize: CACHED_COUNTS,
    sizeCalculation: () => 1,
  });

  constructor(private readonly context: AttentionContext) {}

  /** Only the channels that have any. */
  list(actor: Actor): Unread[] {
    const { tables } = this.context;
    const user = requireUser(tables, actor);
    return tables.channels
      .all()
      .filter((channel) => canRead(actor, channel))
      .map((channel) => this.count(user, channel))
      .filter(({ count }) => count > 0)
      .sort((a, b) => (a.channel < b.channel ? -1 : 1));
  }

  of(actor: Actor, reference: string): Unread {
    const { tables } = this.context;
    return this.count(requireUser(tables, actor), readableChannel(tables, actor, reference));
  }

  /** Without `heads`, all that this replica has is read. */
  async markRead(actor: Actor, reference: string, heads?: Heads): Promise<Unread> {
    const { replica } = this.context;
    if (heads) await this.context.waitFor('What was read', () => replica.has(heads));
    return this.context.write((emit) => {
      const { tables } = this.context;
      const user = requireUser(tables, actor);
      const channel = readableChannel(tables, actor, reference);
      const seen = heads ?? replica.log.heads();
      const read = this.view(this.readHeads(user, channel));
      if (tables.unread.wouldClear(channel.id, user.id, read, this.view(seen))) {
        const markers = tables.markers.of(user.id, channel.id);
        const past = replica.log.pastOf(seen);
        const earlier = Object.entries(join(markers.map(({ body }) => body.heads)));
        const notImplied = earlier.filter(([origin, seq]) => seq > seqOf(past, origin));
        emit('read', {
          user: user.id,
          channel: channel.id,
          heads: { ...seen, ...Object.fromEntries(notImplied) },
          replaces: markers.map(({ stamp }) => stamp),
        });
      }
      return this.count(user, channel);
    });
  }

  private count(user: UserRecord, channel: ChannelRecord): Unread {
    const { state, tables } = this.context;
    const heads = this.readHeads(user, channel);
    // The directory's version changes on a rollback too, when revisions start again.
    const revision = [state.directoryVersion, tables.history.revisionOf(channel.id)];
    const basis = JSON.stringify([revision, heads]);
    const cached = this.cache.get(user.id + channel.id);
    if (cached?.basis === basis) return cached.unread;
    const unread = tables.unread.count(channel.id, user.id, this.view(heads));
    this.cache.set(user.id + channel.id, { basis, unread });
    return unread;
  }

  /** What the user has marked, and what was there before they joined. */
  private readHeads(user: UserRecord, channel: ChannelRecord): Heads {
    const { tables, replica } = this.context;
    const markers = tables.markers.of(user.id, channel.id).map(({ body }) => body.heads);
    const added = Object.fromEntries(channel.memberships.get(user.id)?.joined ?? []);
    return join([user.joined, added, ...markers.filter((heads) => replica.has(heads))]);
  }

  private view(heads: Heads): View {
    const { log, messages } = this.context.tables;
    return messages.withDuplicates(viewOf(log, heads));
  }
}
