import type { CausewayClient, Message, StreamEvent } from '../../../shared/client/index.ts';
import { messageOf } from '../../../shared/protocol/errors.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { Observable } from './observable.ts';
import { ReadMarker } from '../attention/read-marker.ts';
import { Reading } from '../attention/reading.ts';
import { Thread } from '../messages/thread.ts';
import { type Spot, Timeline } from '../messages/timeline.ts';
import { type ThreadContext, ThreadReading } from '../attention/thread-reading.ts';
import type { Counts, UnreadCounts } from '../attention/unread-counts.ts';
import { mentions } from './directory.ts';

/** How far back a visit looks for unread replies, which the channel's own list does not show. */
const RECENT_MESSAGES = 100;

export interface Viewport {
  readonly visible: readonly Stamp[];
  readonly atEnd: boolean;
}

export interface VisitContext extends ThreadContext {
  readonly client: Pick<CausewayClient, 'page' | 'thread' | 'message' | 'inbox'>;
  /** Leaves replies that are in the inbox unread. */
  readonly markRead: (channel: string, cursor: string) => Promise<unknown>;
  readonly unread: UnreadCounts;
  /** Where the person left each channel, unless that was its end. */
  readonly spots?: Map<string, Spot | undefined>;
  readonly user: string;
  readonly tabVisible: Observable<boolean>;
  readonly warn: (message: string) => void;
}

const NOWHERE: Viewport = { visible: [], atEnd: false };

/** A person's stay in one channel: what is loaded, what they have seen, and when it is all read. */
export class Visit {
  readonly timeline: Timeline;
  readonly thread = new Observable<Thread | undefined>(undefined);
  readonly reading: Reading;
  readonly countsAtStart: Counts | undefined;

  private readonly context: VisitContext;
  private readonly marker: ReadMarker;
  private readonly subscriptions: (() => void)[];
  private readonly viewports = { channel: NOWHERE, thread: NOWHERE };
  /** Events from before it is known what was unread. Nothing is marked until then. */
  private early: StreamEvent[] | undefined = [];
  private isBeginning = false;
  private hasUnmarked = false;
  /** The latest unread mark that the visit knows of. One made during the visit holds to its end. */
  private mark = '';
  private isHeld = false;
  private inThread: ThreadReading | undefined;
  /** A mention that a link has led to. Seeing it clears it, however much stands below. */
  private sought: Stamp | undefined;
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
      includes: (message) =>
        message.channel === channel && (!message.thread || !!message.broadcast),
      page: (query) => client.page(channel, { ...query, replies: false }),
    });
    this.countsAtStart = unread.shown.get().get(channel);
    this.marker = new ReadMarker((cursor) =>
      unread.clear(channel, context.markRead(channel, cursor)),
    );
    this.subscriptions = [
      tabVisible.subscribe(() => {
        this.review();
        this.marker.flush();
        this.inThread?.marker.flush();
      }),
      unread.shown.subscribe(() => this.noticeMark()),
    ];
  }

  /** Shows a message in its context. A reply opens its thread, and so does `asThread`. */
  async go(id?: Stamp, asThread = false): Promise<void> {
    const move = ++this.moves;
    void this.begin();
    try {
      const target = id ? await this.find(id) : undefined;
      const root = target?.thread ? await this.find(target.thread) : asThread ? target : undefined;
      if (move !== this.moves) return;
      const isLoneMention =
        target && !root && !target.replyCount && mentions(target, this.context.user);
      this.sought = isLoneMention ? target.id : undefined;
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
    void this.beginThread();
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
      this.noticeInThread(event);
    }
    this.review();
  }

  /** Shows the person's own post from its acknowledgement, if the stream has not brought it yet. */
  addSent(message: Message): void {
    this.timeline.add(message);
    this.thread.get()?.timeline.add(message);
  }

  /** A message that is addressed to the person should not stay bright on their other devices. */
  hurry(): void {
    this.marker.hurry();
    this.inThread?.marker.hurry();
  }

  look(pane: 'channel' | 'thread', viewport: Viewport = NOWHERE): void {
    this.viewports[pane] = viewport;
    this.review();
  }

  isBelow(id: Stamp): boolean {
    const lastVisible = this.viewports.channel.visible.at(-1);
    return !!lastVisible && id > lastVisible;
  }

  dismissUnseen(pane: 'channel' | 'thread' = 'channel'): void {
    if (pane === 'thread') this.inThread?.dismiss();
    else this.reading.dismiss();
    if (pane === 'channel' && this.isHeld) [this.isHeld, this.hasUnmarked] = [false, true];
    this.review();
  }

  /** The person is marking this message as unread, so being on screen no longer makes it read. */
  holdUnread({ id, thread }: Message): void {
    this.isHeld = true;
    if (thread) this.inThread?.hold();
    else this.reading.drawNewLine(id);
    this.review();
  }

  close(): void {
    this.closed = true;
    if (this.timeline.state.get().loaded) this.context.spots?.set(this.channel, this.timeline.spot);
    for (const cancel of this.subscriptions) cancel();
    this.inThread?.close();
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
    else if (!this.timeline.state.get().loaded)
      await this.timeline.resume(this.context.spots?.get(this.channel));
  }

  private async showThread(root: Message | undefined, reply?: Message): Promise<void> {
    const open = this.thread.get();
    const thread = root && (open?.id === root.id ? open : new Thread(this.context.client, root));
    this.setThread(thread);
    await (reply ? thread?.timeline.show(reply) : thread?.timeline.showLatest());
  }

  private setThread(thread: Thread | undefined): void {
    if (thread === this.thread.get() || this.closed) return;
    this.inThread?.close();
    this.inThread = thread && new ThreadReading(thread.id, this.reading, this.context);
    this.viewports.thread = NOWHERE;
    this.thread.set(thread);
    void this.beginThread();
  }

  private async beginThread(): Promise<void> {
    // If this fails, the thread's items stay in the inbox.
    await this.inThread?.begin().catch(() => undefined);
    this.review();
  }

  /** The replies to an alias now belong to the message that it merged into. */
  private followMerge(alias: Stamp, message: Message): void {
    const open = this.thread.get()?.id;
    if (open !== alias && open !== message.id) return;
    this.setThread(undefined);
    void this.showThread(message);
  }

  private async begin(): Promise<void> {
    if (!this.early || this.isBeginning) return;
    this.isBeginning = true;
    const { client, unread } = this.context;
    try {
      const [[here], recent] = await Promise.all([
        unread.fetch(this.channel),
        client.page(this.channel, { limit: RECENT_MESSAGES }),
      ]);
      this.reading.begin(recent.messages, here);
      this.hasUnmarked = !!here?.count;
      this.mark = here?.mark ?? '';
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
    this.reading.arrive(message, this.isWatching);
  }

  private noticeInThread(event: StreamEvent): void {
    if (event.kind !== 'message.posted' || event.message.author.id === this.context.user) return;
    if (this.inThread?.root === event.message.thread) this.inThread?.arrive(event.message);
  }

  /** Another device has marked something here as unread, and this one must not undo that. */
  private noticeMark(): void {
    const mark = this.context.unread.shown.get().get(this.channel)?.mark ?? '';
    if (this.early || mark <= this.mark) return;
    this.mark = mark;
    this.isHeld = true;
    this.inThread?.hold();
    this.review();
  }

  /** What has been read on another device need not be shown on this one. */
  private async catchUp(): Promise<void> {
    const unseen = this.reading.state.get().unseen.filter(({ reason }) => reason !== 'reply');
    if (unseen.length === 0) return;
    const answer = await this.context.unread.fetch(this.channel).catch(() => undefined);
    if (answer?.every(({ count }) => count === 0)) this.reading.settle(unseen.map(({ id }) => id));
  }

  private review(): void {
    if (this.closed) return;
    const { tabVisible, unread, cursor } = this.context;
    const { channel, thread } = this.viewports;
    if (tabVisible.get()) {
      this.reading.settle([...channel.visible, ...thread.visible]);
      this.reading.settleThread(thread.atEnd ? this.thread.get()?.id : undefined);
      this.inThread?.review(thread.atEnd);
      if (channel.visible.includes(this.sought ?? '')) this.clearSought();
    }
    const isRead = !this.early && !this.isHeld && this.isWatching && this.reading.isCaughtUp;
    unread.setBeingRead(isRead ? this.channel : undefined);
    if (!isRead || !this.hasUnmarked) return;
    this.hasUnmarked = false;
    this.marker.advance(cursor());
  }

  private clearSought(): void {
    const { sought, context } = this;
    this.sought = undefined;
    // If this fails, the mention stays in the inbox.
    if (sought && !this.isHeld)
      context.markThreadRead(sought, context.cursor()).catch(() => undefined);
  }
}
