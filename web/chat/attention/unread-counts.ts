import type {
  Activity,
  Alert,
  CausewayClient,
  Message,
  StreamEvent,
} from '../../../shared/client/index.ts';
import { CausewayError } from '../../../shared/client/index.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { mentions } from '../state/directory.ts';
import { Observable } from '../state/observable.ts';

/** A burst of changes costs one request. */
const GATHER_MS = 300;
const RETRY_MS = 5000;
/** Past this, one request for all channels is cheaper than one for each. */
const FEW_CHANNELS = 4;
const ALL = '';

export type Counts = Pick<Activity, 'count' | 'mentions' | 'inbox' | 'newest' | 'mark'>;

type Client = Pick<CausewayClient, 'activity' | 'unread'>;

const NOTHING: Counts = { count: 0, mentions: 0, inbox: 0, newest: '' };

/**
 * The replica counts, so that every device agrees. A new message only adds one, so the page does
 * that itself, and asks again only when something else has changed. Else each post would bring a
 * request from every open tab.
 */
export class UnreadCounts {
  /** By channel. The one being read has no `count`: its marker is about to catch up. */
  readonly shown = new Observable<ReadonlyMap<string, Counts>>(new Map());

  private readonly counts = new Map<string, Counts>();
  private readonly stale = new Set<string>();
  /** For each request in flight, the messages that have come since it left. */
  private readonly inFlight = new Set<Message[]>();
  /** The last request that answered for each channel, or for `ALL`. */
  private readonly versions = new Map<string, number>();
  private version = 0;
  private beingRead: string | undefined;
  private hasSkippedAlert = false;
  private timer: ReturnType<typeof setTimeout> | undefined;
  private closed = false;

  constructor(private readonly client: Client) {}

  /** The answer covers everything that the stream has delivered before this call. */
  async fetch(channel = ALL): Promise<Activity[]> {
    const version = ++this.version;
    const since: Message[] = [];
    this.inFlight.add(since);
    const answer = await activityOf(this.client, channel).finally(() =>
      this.inFlight.delete(since),
    );
    const isAnswered = (id: string): boolean =>
      (channel === ALL || id === channel) &&
      [id, ALL].every((key) => version > (this.versions.get(key) ?? 0));
    for (const id of this.counts.keys()) if (isAnswered(id)) this.counts.delete(id);
    for (const each of answer) if (isAnswered(each.channel)) this.counts.set(each.channel, each);
    for (const message of since) if (isAnswered(message.channel)) this.add(message);
    this.versions.set(channel, Math.max(version, this.versions.get(channel) ?? 0));
    this.publish();
    return answer;
  }

  apply(events: readonly StreamEvent[], user: string): void {
    for (const event of events) this.notice(event, user);
    this.publish();
  }

  hear({ message: { channel, thread }, reason }: Alert): void {
    if (reason === 'all') return;
    if (channel === this.beingRead && !thread) this.hasSkippedAlert = true;
    else this.refreshSoon(channel);
  }

  refreshSoon(channel = ALL, delayMs = GATHER_MS): void {
    if (this.closed) return;
    this.stale.add(channel);
    this.timer ??= setTimeout(() => {
      this.timer = undefined;
      const isMany = this.stale.has(ALL) || this.stale.size > FEW_CHANNELS;
      const channels = isMany ? [ALL] : [...this.stale];
      this.stale.clear();
      for (const each of channels) this.fetch(each).catch(() => this.refreshSoon(ALL, RETRY_MS));
    }, delayMs);
  }

  /** Shows the channel as read while its marker is on its way. */
  async clear(channel: string, marking: Promise<unknown>): Promise<void> {
    const counts = this.counts.get(channel);
    if (counts) this.counts.set(channel, { ...counts, count: 0, mentions: 0 });
    this.versions.set(channel, ++this.version);
    this.publish();
    await marking.finally(() => this.refreshSoon(channel));
  }

  setBeingRead(channel: string | undefined): void {
    if (channel === this.beingRead) return;
    if (this.hasSkippedAlert) this.refreshSoon(this.beingRead);
    this.hasSkippedAlert = false;
    this.beingRead = channel;
    this.publish();
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.timer);
  }

  private notice(event: StreamEvent, user: string): void {
    switch (event.kind) {
      case 'message.posted':
        if (event.message.author.id === user) return;
        for (const since of this.inFlight) since.push(event.message);
        // It was either counted already, or is late.
        if (!this.add(event.message)) this.refreshSoon(event.message.channel);
        return;
      case 'message.edited':
      case 'message.deleted':
      case 'message.merged': {
        const { message, kind } = event;
        const { count, inbox } = this.counts.get(message.channel) ?? NOTHING;
        const mayDiffer =
          inbox > 0 || mentions(message, user) || (count > 0 && kind !== 'message.edited');
        return void (mayDiffer && this.refreshSoon(message.channel));
      }
      case 'channel.read':
      case 'follow.updated':
      case 'preferences.updated':
        return void (event.channel && this.refreshSoon(event.channel));
      case 'channel.left':
        return void this.counts.delete(event.channel);
      default:
    }
  }

  /** Says whether the message is new to the count. */
  private add({ id, channel }: Message): boolean {
    const counts = this.counts.get(channel) ?? NOTHING;
    if (id <= counts.newest) return false;
    this.counts.set(channel, { ...counts, count: Math.min(counts.count + 1, LIMITS.unreadCount) });
    return true;
  }

  private publish(): void {
    const shown = new Map(this.counts);
    const here = this.beingRead === undefined ? undefined : shown.get(this.beingRead);
    if (this.beingRead && here) shown.set(this.beingRead, { ...here, count: 0, mentions: 0 });
    const before = this.shown.get();
    const isSame =
      shown.size === before.size && [...shown].every(([id, it]) => before.get(id) === it);
    if (!isSame) this.shown.set(shown);
  }
}

/** A replica of the first release, which the page may move to, has counts and no inbox. */
async function activityOf(client: Client, channel: string): Promise<Activity[]> {
  try {
    return await client.activity(channel || undefined);
  } catch (error) {
    if (error instanceof CausewayError && error.code === 'channel_not_found') return [];
    if (!(error instanceof CausewayError && error.status === 404)) throw error;
    return (await client.unread())
      .filter((unread) => channel === ALL || unread.channel === channel)
      .map(({ late = [], first, firstAfterLate, ...counts }) => {
        const next = late[0] ? firstAfterLate : first;
        return { ...counts, late, next, inbox: 0, newest: '' };
      });
  }
}

export function inboxCount(counts: ReadonlyMap<string, Counts>): number {
  return [...counts.values()].reduce((sum, { inbox }) => sum + inbox, 0);
}
