import type { CausewayClient, Message, StreamEvent } from '../../../shared/client/index.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { Observable } from '../state/observable.ts';
import { ReadMarker } from './read-marker.ts';
import { Reading } from './reading.ts';
import { type ThreadContext, ThreadReading } from './thread-reading.ts';
import type { UnreadCounts } from './unread-counts.ts';
import { mentions } from '../state/directory.ts';

/** How far back a visit looks for unread replies, which the channel's own list does not show. */
const RECENT_MESSAGES = 100;

export interface Viewport {
  readonly visible: readonly Stamp[];
  readonly atEnd: boolean;
}

export interface MarkingContext extends ThreadContext {
  readonly client: Pick<CausewayClient, 'page' | 'inbox'>;
  /** Leaves replies that are in the inbox unread. */
  readonly markRead: (channel: string, cursor: string) => Promise<unknown>;
  readonly unread: UnreadCounts;
  readonly user: string;
  readonly tabVisible: Observable<boolean>;
}

const NOWHERE: Viewport = { visible: [], atEnd: false };

/** Watches what a visit has on screen, and marks its channel and its thread once they are read. */
export class Marking {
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
  private sought: Stamp | undefined;
  private closed = false;

  constructor(
    private readonly channel: string,
    private readonly reading: Reading,
    private readonly context: MarkingContext,
  ) {
    const { unread, tabVisible } = context;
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

  /** Learns what was unread. It does nothing once that has succeeded. */
  async begin(): Promise<void> {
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

  retry(): void {
    void this.begin();
    void this.beginThread();
  }

  /** A link has led here. If it is a lone mention, seeing it clears it, however much stands below. */
  seek(message: Message | undefined): void {
    const isLoneMention = message && !message.replyCount && mentions(message, this.context.user);
    this.sought = isLoneMention ? message.id : undefined;
  }

  setThread(root: Stamp | undefined): void {
    this.inThread?.close();
    this.inThread = root ? new ThreadReading(root, this.reading, this.context) : undefined;
    this.viewports.thread = NOWHERE;
    void this.beginThread();
  }

  apply(events: readonly StreamEvent[]): void {
    for (const event of events) {
      if (this.early) this.early.push(event);
      else this.notice(event);
      this.noticeInThread(event);
    }
    this.review();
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
    if (pane === 'thread') {
      this.inThread?.dismiss();
    } else {
      this.reading.dismiss();
      this.hasUnmarked ||= this.isHeld;
      this.isHeld = false;
    }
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
    for (const cancel of this.subscriptions) cancel();
    this.inThread?.close();
    this.marker.close();
    this.context.unread.setBeingRead(undefined);
  }

  private get isWatching(): boolean {
    return this.context.tabVisible.get() && this.viewports.channel.atEnd;
  }

  private async beginThread(): Promise<void> {
    // If this fails, the thread's items stay in the inbox.
    await this.inThread?.begin().catch(() => undefined);
    this.review();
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
      this.reading.settleThread(thread.atEnd ? this.inThread?.root : undefined);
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
