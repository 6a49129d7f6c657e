import { LRUCache } from 'lru-cache';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Unread } from '../../../shared/protocol/resources.ts';
import type { Heads } from '../../../shared/time/heads.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { merge, seqOf, type Vector } from '../../../shared/time/vector.ts';
import type { Actor } from '../actor.ts';
import type { ChannelRecord } from '../state/channels.ts';
import type { Dot } from '../state/history-table.ts';
import { viewOf } from '../state/message-reader.ts';
import type { UserRecord } from '../state/users.ts';
import type { Context } from './context.ts';
import { canRead, readableChannel, requireUser } from './permissions.ts';

/** Clients ask for every channel again and again, and most have not changed. */
const CACHED_COUNTS = 20_000;

/**
 * A message is unread if it is outside the causal past of the user's marker, wherever it sorts.
 * Thread replies count in their channel, so marking a channel read always clears it.
 */
export class UnreadCounts {
  private readonly cache = new LRUCache<string, { basis: string; unread: Unread }>({
    maxSize: CACHED_COUNTS,
    sizeCalculation: () => 1,
  });

  constructor(private readonly context: Context) {}

  /** Only the channels that have any. */
  list(actor: Actor): Unread[] {
    const { tables } = this.context;
    const user = requireUser(tables, actor);
    return tables.channels
      .all()
      .filter((channel) => canRead(actor, channel))
      .map((channel) => this.cachedCount(user, channel))
      .filter(({ count }) => count > 0)
      .sort((a, b) => (a.channel < b.channel ? -1 : 1));
  }

  of(actor: Actor, reference: string): Unread {
    const { tables } = this.context;
    return this.cachedCount(requireUser(tables, actor), readableChannel(tables, actor, reference));
  }

  /** Without `heads`, all that this replica has is read. */
  async markRead(actor: Actor, reference: string, heads?: Heads): Promise<Unread> {
    const { replica } = this.context;
    if (heads) await this.context.waitFor('What was read', () => replica.has(heads));
    return this.context.write((emit) => {
      const { tables } = this.context;
      const user = requireUser(tables, actor);
      const channel = readableChannel(tables, actor, reference);
      const read = heads ?? replica.log.heads();
      const past = replica.log.pastOf(read);
      if (this.clearsAny(user, channel, past)) {
        const markers = tables.markers.of(user.id, channel.id);
        const kept = markers
          .flatMap(({ body }) => Object.entries(body.heads))
          .filter(([origin, seq]) => seq > seqOf(past, origin));
        emit('read', {
          user: user.id,
          channel: channel.id,
          heads: join([read, ...kept.map(([origin, seq]) => ({ [origin]: seq }))]),
          replaces: markers.map(({ stamp }) => stamp),
        });
      }
      return this.cachedCount(user, channel);
    });
  }

  private clearsAny(user: UserRecord, channel: ChannelRecord, past: Vector): boolean {
    const { history, messages } = this.context.tables;
    const view = viewOf(past);
    const byOthers = (from: Stamp): Iterable<Dot> => history.byOthers(channel.id, user.id, from);
    for (const message of this.outside(this.readHeads(user, channel))(byOthers)) {
      if (messages.isIn(view, message)) return true;
    }
    return false;
  }

  private cachedCount(user: UserRecord, channel: ChannelRecord): Unread {
    const { state, tables } = this.context;
    const heads = this.readHeads(user, channel);
    // The directory's version changes on a rollback too, when revisions start again.
    const basis = JSON.stringify([
      state.directoryVersion,
      tables.history.revisionOf(channel.id),
      heads,
    ]);
    const cached = this.cache.get(user.id + channel.id);
    if (cached?.basis === basis) return cached.unread;
    const unread = this.count(user.id, channel.id, heads);
    this.cache.set(user.id + channel.id, { basis, unread });
    return unread;
  }

  private count(user: string, channel: string, heads: Heads): Unread {
    const { history } = this.context.tables;
    const unreadAmong = this.outside(heads);
    const messages = capped(unreadAmong((from) => history.byOthers(channel, user, from)));
    const first = messages[0]?.stamp;
    if (first === undefined) return { channel, count: 0, mentions: 0 };
    const mentions = capped(unreadAmong(() => history.mentioning(channel, user, first)));
    return { channel, count: messages.length, mentions: mentions.length, first };
  }

  /** What the user has marked, and what was there before they joined. */
  private readHeads(user: UserRecord, channel: ChannelRecord): Heads {
    const { tables, replica } = this.context;
    const markers = tables.markers.of(user.id, channel.id).map(({ body }) => body.heads);
    const added = Object.fromEntries(channel.memberships.get(user.id)?.joined ?? []);
    return join([user.joined, added, ...markers.filter((heads) => replica.has(heads))]);
  }

  /** A filter for scans. A scan starts at the lowest stamp that the past does not cover. */
  private outside(heads: Heads): (scan: (from: Stamp) => Iterable<Dot>) => Iterable<Dot> {
    const { log, messages } = this.context.tables;
    const past = log.pastOf(heads);
    const view = viewOf(past);
    const [lowest] = log.missingFrom(past, 1);
    return function* (scan) {
      for (const message of lowest ? scan(lowest.stamp) : []) {
        if (!messages.isIn(view, message)) yield message;
      }
    };
  }
}

function join(pasts: readonly Heads[]): Heads {
  const joined: Vector = new Map();
  for (const heads of pasts) merge(joined, heads);
  return Object.fromEntries(joined);
}

function capped(messages: Iterable<Dot>): Dot[] {
  const taken: Dot[] = [];
  for (const message of messages) {
    if (taken.push(message) === LIMITS.unreadCount) break;
  }
  return taken;
}
