import type { Alert } from '../../../shared/protocol/attention.ts';
import type { QuietHours } from '../../../shared/protocol/preferences.ts';
import { isImported } from '../../../shared/time/imported.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { UserRecord } from '../accounts/users.ts';
import { type ChannelRecord, isMember } from '../channels/channels.ts';
import { EVERYONE } from '../messages/history-table.ts';
import type { MessageRow } from './message-rows.ts';
import { ReadState } from './read-state.ts';
import type { AttentionContext } from './tables.ts';

/** Someone whom a message concerns. Only with `notify` is it to interrupt them. */
export type Recipient = Omit<Alert, 'message'> & { readonly user: string };

/** Who is told of a message. Open pages and pushes both go by this, so that they agree. */
export class Notifications {
  /** Making one takes far longer than using it. There are as many as people have time zones. */
  private readonly clockFaces = new Map<string, Intl.DateTimeFormat>();

  constructor(private readonly context: AttentionContext) {}

  /**
   * As things stand now, so it may be asked again before a delayed push: by then the message may
   * have been read or deleted. `among` spares the work for users whom the caller cannot reach.
   */
  recipients(id: Stamp, nowMs: number, among: (user: string) => boolean = () => true): Recipient[] {
    const { messages, channels, rows, inbox, preferences, users } = this.context.tables;
    const post = isImported(id) ? undefined : messages.post(id);
    const channel = channels.get(post?.body.channel);
    const row = post && channel && rows.get(channel.id, post.stamp);
    if (!row) return [];

    const named = inbox.addressees(row.stamp);
    const isCall = named.delete(EVERYONE);
    const keen = row.thread === null ? preferences.keenOn(channel.id) : [];
    const others = isCall ? this.readersOf(channel) : keen;
    return [...new Set([...named.keys(), ...others])].filter(among).flatMap((each) => {
      const user = users.get(each);
      if (!user || user.id === row.author || user.deactivated.value) return [];
      if (!isMember(channel, user.id)) return [];

      const own = preferences.of(user, channel.id);
      const { notify: level } = own.in(channel);
      const isHeard = own.hears(channel);
      const reason = (isCall && isHeard ? 'mention' : named.get(user.id)) ?? 'all';
      if (reason === 'all' && !(isHeard && level === 'all')) return [];
      const isWanted = level !== 'none' && !user.bot && !this.isQuiet(own.quietHours, nowMs);
      return { user: user.id, reason, notify: isWanted && this.isUnread(user, channel, row) };
    });
  }

  private readersOf({ kind, memberships }: ChannelRecord): Iterable<string> {
    if (kind !== 'public') return memberships.keys();
    return this.context.tables.users.all().map(({ id }) => id);
  }

  /** No marker can have covered the highest event of the log. */
  private isUnread(user: UserRecord, channel: ChannelRecord, row: MessageRow): boolean {
    const { tables } = this.context;
    return (
      row.stamp === tables.log.highestStamp() || new ReadState(tables, user, channel).isUnread(row)
    );
  }

  private isQuiet(hours: QuietHours | undefined, nowMs: number): boolean {
    if (!hours) return false;
    const { from, until, timeZone } = hours;
    const time = this.clockFace(timeZone).format(nowMs);
    return from < until ? from <= time && time < until : from <= time || time < until;
  }

  /** A zone that another replica knew and this one does not is taken as UTC. */
  private clockFace(timeZone: string): Intl.DateTimeFormat {
    let face = this.clockFaces.get(timeZone);
    try {
      face ??= new Intl.DateTimeFormat('en-GB', { timeZone, timeStyle: 'short', hourCycle: 'h23' });
    } catch {
      face = this.clockFace('UTC');
    }
    this.clockFaces.set(timeZone, face);
    return face;
  }
}
