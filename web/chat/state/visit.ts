import type { CausewayClient, Message, StreamEvent } from '../../../shared/client/index.ts';
import { messageOf } from '../../../shared/protocol/errors.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { Observable } from './observable.ts';
import { ReadMarker } from '../attention/read-marker.ts';
import { Reading } from '../attention/reading.ts';
import { Thread } from '../messages/thread.ts';
import { Timeline } from '../messages/timeline.ts';
import type { UnreadCounts } from '../attention/unread-counts.ts';

/** How far back a visit looks for unread replies, which the channel's own list does not show. */
const RECENT_MESSAGES = 100;

export interface Viewport {
  readonly visible: readonly Stamp[];
  readonly atEnd: boolean;
}

export interface VisitContext {
  readonly client: Pick<CausewayClient, 'page' | 'thread' | 'message' | 'markRead'>;
  readonly unread: UnreadCounts;
  readonly user: string;
  readonly tabVisible: Observable<boolean>;
  /** Covers exactly the events that have been passed to `apply`. */
  readonly cursor: () => string;
  readonly warn: (message: string) => void;
}

const NOWHERE: Viewport = { visible: [], atEnd: false };

/** A person's stay in one channel: what is loaded, what they have seen, and when it is all read. */
export class Visit {
  readonly timeline: Timeline;
  readonly thread = new Observable<Thread | undefined>(undefined);
  readonly reading: Reading;

  private readonly context: VisitContext;
  private readonly marker: ReadMarker;
  private readonly stopWatchingTab: () => void;
  private readonly viewports = { channel: NOWHERE, thread: NOWHERE };
  /** Events from before it is known what was unread. Nothing is marked until then. */
  private early: StreamEvent[] | undefined = [];
  private isBeginning = false;
  private hasUnmarked = false;
  private moves = 0;
  private closed = false;

  constructor(
    readonly channel: string,
    context: VisitContext,
  ) {
    const { client, unread, tabVisible } = context;
    this.context = context;
    this.reading = new Reading(context.user);
    this.timeline = new Timeline({
      includes: (message) => message.channel === channel && !message.thread,
      page: (query) => client.page(channel, { ...query, replies: false }),
    });
    this.marker = new ReadMarker((cursor) => {
      unread.clear(channel);
      return client.markRead(channel, cursor);
    });
    this.stopWatchingTab = tabVisible.subscribe(() => {
      this.review();
      this.marker.flush();
    });
  }

  /** Shows a message in its context. A reply opens its thread, and so does `asThread`. */
  async go(id?: Stamp, asThread = false): Promise<void> {
    const move = ++this.moves;
    void this.begin();
    try {
      const target = id ? await this.find(id) : undefined;
      const root = target?.thread ? await this.find(target.thread) : asThread ? target : undefined;
      if (move !== this.moves) return;
      const inThread = this.showThread(root, target?.thread ? target : undefined);
      await Promise.all([inThread, this.showInChannel(root ? undefined : target)]);
    } catch (error) {
      if (move !== this.moves) return;
      this.context.warn(messageOf(error));
      await this.showInChannel(undefined);
    }
  }

  /** Takes up whatever failed during an outage. */
  retry(): void {
    void this.begin();
    void this.timeline.retry();
    void this.thread.get()?.timeline.retry();
  }

  apply(events: readonly StreamEvent[]): void {
    this.timeline.apply(events);
    this.thread.get()?.apply(events);
    for (const event of events) {
      if (event.kind === 'message.merged') this.followMerge(event.alias, event.message);
      if (this.early) this.early.push(event);
      else this.notice(event);
    }
    this.review();
  }

  /** Shows the person's own post from its acknowledgement, if the stream has not brought it yet. */
  addSent(message: Message): void {
    this.timeline.add(message);
    this.thread.get()?.timeline.add(message);
  }

  look(pane: 'channel' | 'thread', viewport: Viewport = NOWHERE): void {
    this.viewports[pane] = viewport;
    this.review();
  }

  isBelow(id: Stamp): boolean {
    const lastVisible = this.viewports.channel.visible.at(-1);
    return !!lastVisible && id > lastVisible;
  }

  dismissUnseen(): void {
    this.reading.dismiss();
    this.review();
  }

  close(): void {
    this.closed = true;
    this.stopWatchingTab();
    this.marker.close();
    this.context.unread.setBeingRead(undefined);
  }

  private get isWatching(): boolean {
    return this.context.tabVisible.get() && this.viewports.channel.atEnd;
  }

  private async find(id: Stamp): Promise<Message> {
    const loaded = this.timeline.state.get().messages.find((message) => message.id === id);
    const message = loaded ?? (await this.context.client.message(id));
    if (message.channel !== this.channel) throw new Error('That message is in another channel');
    return message;
  }

  private async showInChannel(message: Message | undefined): Promise<void> {
    if (message) await this.timeline.show(message);
    else if (!this.timeline.state.get().loaded) await this.timeline.showLatest();
  }

  private async showThread(root: Message | undefined, reply?: Message): Promise<void> {
    const open = this.thread.get();
    const thread = root && (open?.id === root.id ? open : new Thread(this.context.client, root));
    this.thread.set(thread);
    await (reply ? thread?.timeline.show(reply) : thread?.timeline.showLatest());
  }

  /** The replies to an alias now belong to the message that it merged into. */
  private followMerge(alias: Stamp, message: Message): void {
    const open = this.thread.get()?.id;
    if (open !== alias && open !== message.id) return;
    this.thread.set(undefined);
    void this.showThread(message);
  }

  private async begin(): Promise<void> {
    if (!this.early || this.isBeginning) return;
    this.isBeginning = true;
    const { client, unread } = this.context;
    try {
      const [counts, recent] = await Promise.all([
        unread.fetch(),
        client.page(this.channel, { limit: RECENT_MESSAGES }),
      ]);
      const here = counts.find(({ channel }) => channel === this.channel);
      const firstNew = here?.late ? here.firstAfterLate : here?.first;
      const message = firstNew ? await this.find(firstNew) : undefined;
      this.reading.begin(recent.messages, here?.late ?? [], message);
      this.hasUnmarked = !!here?.count;
      for (const event of this.early) this.notice(event);
      this.early = undefined;
      this.review();
    } catch {
      // The timeline's load fails alike, and offers the retry.
    } finally {
      this.isBeginning = false;
    }
  }

  private notice(event: StreamEvent): void {
    if (event.kind === 'channel.read' && event.channel === this.channel) void this.catchUp();
    if (!('message' in event) || event.message.channel !== this.channel) return;
    const { message } = event;
    if (event.kind === 'message.merged') this.reading.settle([event.alias]);
    if (event.kind === 'message.deleted') this.reading.withdraw(message.id);
    if (event.kind !== 'message.posted') return;
    this.hasUnmarked ||= message.author.id !== this.context.user;
    this.reading.arrive(event, this.isWatching);
  }

  /** What has been read on another device need not be shown on this one. */
  private async catchUp(): Promise<void> {
    const ids = this.reading.state.get().unseen.map(({ id }) => id);
    if (ids.length === 0) return;
    const counts = await this.context.unread.fetch().catch(() => undefined);
    if (counts?.every(({ channel }) => channel !== this.channel)) this.reading.settle(ids);
  }

  private review(): void {
    if (this.closed) return;
    const { tabVisible, unread, cursor } = this.context;
    const { channel, thread } = this.viewports;
    if (tabVisible.get()) {
      this.reading.settle([...channel.visible, ...thread.visible]);
      this.reading.settleThread(thread.atEnd ? this.thread.get()?.id : undefined);
    }
    const isRead = !this.early && this.isWatching && this.reading.isCaughtUp;
    unread.setBeingRead(isRead ? this.channel : undefined);
    if (!isRead || !this.hasUnmarked) return;
    this.hasUnmarked = false;
    this.marker.advance(cursor());
  }
}
