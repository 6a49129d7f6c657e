// Who is told of a message. Alerts and pushes both carry this verdict, so they always agree. The
// news is a post, an edit that is the first to name someone, or the firing of a reminder.
import type { Alert } from '../../../shared/protocol/attention.ts';
import type { LogEvent } from '../../../shared/protocol/event.ts';
import type { QuietHours } from '../../../shared/protocol/preferences.ts';
import { isImported } from '../../../shared/time/imported.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { UserRecord } from '../accounts/users.ts';
import type { ChannelRecord } from '../channels/channels.ts';
import { audienceOf, isIn } from '../core/access.ts';
import { decodeAs } from '../core/events.ts';
import { decodePost, MESSAGE_BODIES } from '../messages/events.ts';
import { EVERYONE, isShared, namesIn } from '../messages/history-table.ts';
import { REMINDER_BODIES } from '../reminders/reminder-table.ts';
import { causeOf, type Item } from './inbox-table.ts';
import { headsAt, type MessageRow, type ReadPast } from './pasts.ts';
import { Reader } from './reader.ts';
import type { AttentionContext } from './tables.ts';

/** Someone whom a message concerns. Only with `notify` is it to interrupt them. */
export type Recipient = Omit<Alert, 'message'> & { readonly user: string };

/** `reason` is the strongest that the user may turn out to have. */
type Among = (user: string, channel: string, reason: Alert['reason']) => boolean;

/** A message that stands. `edit` is the news, if its post is not. */
interface News {
  readonly channel: ChannelRecord;
  readonly row: MessageRow;
  readonly edit: Stamp | null;
  /** Its calls, by the name that each is filed under. */
  readonly calls: readonly (readonly [name: string, call: Item])[];
  readonly past: ReadPast;
}

export class Notifications {
  /** Making one takes far longer than using it. There are as many as people have time zones. */
  private readonly clockFaces = new Map<string, Intl.DateTimeFormat>();

  constructor(private readonly context: AttentionContext) {}

  /** False for most events. It asks nothing of the disk, so it may be asked of every one. */
  mayConcernAnyone(event: LogEvent): boolean {
    const post = decodePost(event)?.body;
    if (!post) {
      const edit = decodeAs(MESSAGE_BODIES, 'edit', event)?.body;
      return edit ? namesIn(edit).length > 0 : event.kind === 'reminder.fire';
    }
    const { channels, preferences } = this.context.tables;
    return (
      post.replyTo !== undefined ||
      namesIn(post).length > 0 ||
      channels.get(post.channel)?.kind === 'direct' ||
      preferences.keenOn(post.channel).length > 0
    );
  }

  /** The message that a post is, or that an edit or a reminder is about. */
  messageOf(id: Stamp): Stamp {
    const event = this.context.tables.log.get(id);
    const about =
      decodeAs(MESSAGE_BODIES, 'edit', event) ?? decodeAs(REMINDER_BODIES, 'reminder.fire', event);
    return about?.body.post ?? id;
  }

  /** As things stand now. `among` spares the work for those whom the caller would not tell. */
  recipients(
    id: Stamp,
    nowMs = this.context.replica.nowMs(),
    among: Among = () => true,
  ): Recipient[] {
    const news = this.newsOf(id);
    if (!news) return [];
    return [...this.candidatesOf(news)]
      .filter(([user, reason]) => among(user, news.channel.id, reason))
      .flatMap(([user]) => this.decide(news, user, nowMs) ?? []);
  }

  /** All who may be recipients, for a caller that asks about them a few at a time. */
  candidates(id: Stamp): string[] {
    const news = this.newsOf(id);
    return news ? [...this.candidatesOf(news).keys()] : [];
  }

  /** It may be asked again before a delayed push: by then the message may be read or deleted. */
  isToNotify(id: Stamp, user: string, nowMs = this.context.replica.nowMs()): boolean {
    const news = this.newsOf(id);
    return (news && this.decide(news, user, nowMs)?.notify) ?? false;
  }

  private newsOf(id: Stamp): News | undefined {
    const { messages, channels, pasts, inbox } = this.context.tables;
    const own = messages.post(id);
    const post = own ?? messages.post(this.messageOf(id));
    const channel = channels.get(post?.body.channel);
    const row = post && channel && !isImported(id) && pasts.row(channel.id, post.stamp);
    if (!row) return undefined;
    const edit = own ? null : id;
    const calls = inbox.callsOf(row.stamp).filter(([, { cause }]) => cause === edit);
    const past = pasts.of(headsAt(calls[0] ? causeOf(calls[0][1]) : row));
    return { channel, row, edit, calls, past };
  }

  /** Each with the strongest reason that they may turn out to have. */
  private candidatesOf({ channel, row, edit, calls }: News): Map<string, Alert['reason']> {
    const { tables } = this.context;
    const found = new Map<string, Alert['reason']>();
    const add = (users: Iterable<string>, reason: Alert['reason']): void => {
      for (const user of users)
        if (!isShared(user) && isIn(tables, user, channel.id)) found.set(user, reason);
    };
    if (!edit && row.thread) add(tables.inbox.followers(row.thread), 'reply');
    else if (!edit) add(tables.preferences.keenOn(channel.id), 'all');
    for (const [user, { cause, reason }] of tables.inbox.itemsOf(row.stamp)) {
      if (cause === edit) add([user], reason);
    }
    for (const [name] of calls) {
      const group = tables.groups.get(name)?.members.keys() ?? [];
      add(name === EVERYONE ? audienceOf(tables, channel.id) : group, 'mention');
    }
    return found;
  }

  private decide(
    { channel, row, edit, calls, past }: News,
    id: string,
    nowMs: number,
  ): Recipient | undefined {
    const { tables } = this.context;
    const user = tables.users.get(id);
    if (
      !user ||
      (id === row.author && !edit) ||
      user.deactivated.value ||
      !isIn(tables, id, channel.id)
    )
      return;

    const own = tables.preferences.of(user, channel.id);
    const { notify: level } = own.in(channel);
    const isHeard = own.hears(channel);
    const isFor = ([name, call]: News['calls'][number]): boolean =>
      name === EVERYONE
        ? isHeard && id !== row.author
        : tables.inbox.isCalled(name, id, call, past);
    const item = calls.find(isFor)?.[1] ?? tables.inbox.itemFor(channel.id, row, id);
    const wantsAll = isHeard && level === 'all' && row.thread === null;
    if ((item?.cause ?? null) !== edit || !(item ?? wantsAll)) return;
    // Whoever asks to be reminded has chosen the time, and the message.
    const reminder = !!item && !!tables.inbox.firingsOf(item, id);
    const isWanted =
      !user.bot && (reminder || (level !== 'none' && !this.isQuiet(own.quietHours, nowMs)));
    const notify = isWanted && this.isUnread(user, channel, item ?? row);
    return { user: id, reason: item?.reason ?? 'all', notify, ...(reminder && { reminder }) };
  }

  /** Only an event above a message can have seen it: a marker, or the user's joining. */
  private isUnread(user: UserRecord, channel: ChannelRecord, row: MessageRow): boolean {
    const { tables } = this.context;
    const adds = channel.memberships.get(user.id)?.adds ?? [];
    const mayBeRead =
      tables.preferences.arrivalOf(user) > row.stamp ||
      adds.some(({ grant }) => grant && grant.stamp > row.stamp) ||
      tables.markers.hasAnyAbove(user.id, channel.id, row.stamp);
    return !mayBeRead || new Reader(tables, user).stateIn(channel).isUnread(row);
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
