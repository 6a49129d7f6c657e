import type { Alert, InboxReason } from '../../../shared/protocol/attention.ts';
import type { LogEvent } from '../../../shared/protocol/event.ts';
import type { QuietHours } from '../../../shared/protocol/preferences.ts';
import { isImported } from '../../../shared/time/imported.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { UserRecord } from '../accounts/users.ts';
import { type ChannelRecord, isMember } from '../channels/channels.ts';
import { decodePost } from '../messages/events.ts';
import { EVERYONE } from '../messages/history-table.ts';
import type { MessageRow } from './message-rows.ts';
import { ReadState } from './read-state.ts';
import type { AttentionContext } from './tables.ts';

/** Someone whom a message concerns. Only with `notify` is it to interrupt them. */
export type Recipient = Omit<Alert, 'message'> & { readonly user: string };

/** `reason` is the strongest that the user may turn out to have. */
type Among = (user: string, channel: string, reason: Alert['reason']) => boolean;

/** A message that stands, and whether it calls on everyone. */
interface News {
  readonly channel: ChannelRecord;
  readonly row: MessageRow;
  readonly isCall: boolean;
}

/** Who is told of a message. Open pages and pushes both go by this, so that they agree. */
export class Notifications {
  /** Making one takes far longer than using it. There are as many as people have time zones. */
  private readonly clockFaces = new Map<string, Intl.DateTimeFormat>();

  constructor(private readonly context: AttentionContext) {}

  /** False for most events. It asks nothing of the disk, so it may be asked of every one. */
  mayConcernAnyone(event: LogEvent): boolean {
    const post = decodePost(event)?.body;
    if (!post) return false;
    const { channels, preferences } = this.context.tables;
    return (
      post.replyTo !== undefined ||
      post.mentionsAll === true ||
      !!post.mentions?.length ||
      channels.get(post.channel)?.kind === 'direct' ||
      preferences.keenOn(post.channel).length > 0
    );
  }

  /** As things stand now. `among` spares the work for those whom the caller would not tell. */
  recipients(id: Stamp, nowMs: number, among: Among = () => true): Recipient[] {
    const news = this.newsOf(id);
    if (!news) return [];
    const named = this.context.tables.inbox.addressees(news.row.stamp);
    return this.candidatesOf(news, named)
      .filter((user) =>
        among(user, news.channel.id, news.isCall ? 'mention' : (named.get(user) ?? 'all')),
      )
      .flatMap((user) => this.decide(news, user, named.get(user), nowMs) ?? []);
  }

  /** All who may be recipients, for a caller that asks about them a few at a time. */
  candidates(id: Stamp): string[] {
    const news = this.newsOf(id);
    return news
      ? this.candidatesOf(news, this.context.tables.inbox.addressees(news.row.stamp))
      : [];
  }

  /** It may be asked again before a delayed push: by then the message may be read or deleted. */
  isToNotify(id: Stamp, user: string, nowMs: number): boolean {
    const news = this.newsOf(id);
    if (!news) return false;
    const named = this.context.tables.inbox.reasonFor(news.row.stamp, user);
    return this.decide(news, user, named, nowMs)?.notify ?? false;
  }

  private newsOf(id: Stamp): News | undefined {
    const { messages, channels, rows, inbox } = this.context.tables;
    const post = isImported(id) ? undefined : messages.post(id);
    const channel = channels.get(post?.body.channel);
    const row = post && channel && rows.get(channel.id, post.stamp);
    return row && { channel, row, isCall: inbox.reasonFor(row.stamp, EVERYONE) !== undefined };
  }

  private candidatesOf({ channel, row, isCall }: News, named: Map<string, InboxReason>): string[] {
    const keen = row.thread === null ? this.context.tables.preferences.keenOn(channel.id) : [];
    const candidates = new Set([...named.keys(), ...(isCall ? this.readersOf(channel) : keen)]);
    candidates.delete(EVERYONE);
    return [...candidates].filter((user) => isMember(channel, user));
  }

  private decide(
    { channel, row, isCall }: News,
    id: string,
    named: InboxReason | undefined,
    nowMs: number,
  ): Recipient | undefined {
    const { users, preferences } = this.context.tables;
    const user = users.get(id);
    if (!user || id === row.author || user.deactivated.value || !isMember(channel, id)) return;

    const own = preferences.of(user, channel.id);
    const { notify: level } = own.in(channel);
    const isHeard = own.hears(channel);
    const reason = (isCall && isHeard ? 'mention' : named) ?? 'all';
    if (reason === 'all' && !(isHeard && level === 'all' && row.thread === null)) return;
    const isWanted = level !== 'none' && !user.bot && !this.isQuiet(own.quietHours, nowMs);
    return { user: id, reason, notify: isWanted && this.isUnread(user, channel, row) };
  }

  private readersOf({ kind, memberships }: ChannelRecord): Iterable<string> {
    if (kind !== 'public') return memberships.keys();
    return this.context.tables.users.all().map(({ id }) => id);
  }

  /** Only an event above a message can have seen it: a marker, or the user's joining. */
  private isUnread(user: UserRecord, channel: ChannelRecord, row: MessageRow): boolean {
    const { tables } = this.context;
    const adds = channel.memberships.get(user.id)?.adds ?? [];
    const mayBeRead =
      tables.preferences.arrivalOf(user) > row.stamp ||
      adds.some(({ grant }) => grant && grant.stamp > row.stamp) ||
      tables.markers.hasAnyAbove(user.id, channel.id, row.stamp);
    return !mayBeRead || new ReadState(tables, user, channel).isUnread(row);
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
