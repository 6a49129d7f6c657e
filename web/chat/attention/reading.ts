import type { Activity } from '../../../shared/protocol/attention.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Message } from '../../../shared/protocol/messages.ts';
import { compareStamps, type Stamp } from '../../../shared/time/stamp.ts';
import { mentions } from '../state/directory.ts';
import { Observable } from '../state/observable.ts';

/** Room for all the late messages that a replica names, and for the run that follows them. */
const MAX_UNSEEN = LIMITS.lateMessages + 1;

/** Something that the person has been given and has not had on screen. */
export interface Unseen {
  readonly id: Stamp;
  /**
   * `unread` stands for the whole run of messages that it begins, and `reply` for such a run in the
   * open thread. `marked` is a reply that the person marked as unread.
   */
  readonly reason: 'late' | 'unread' | 'reply' | 'marked';
  readonly thread?: Stamp;
}

type Place = Pick<Message, 'id' | 'thread' | 'broadcast'>;

export interface ReadingState {
  readonly newLine?: Stamp;
  /** In history's order. */
  readonly unseen: readonly Unseen[];
  /** What arrived late during this visit, seen or not. */
  readonly late: ReadonlySet<Stamp>;
  /** Threads that gained a reply during this visit, and have not been looked at since. */
  readonly freshThreads: ReadonlySet<Stamp>;
}

/**
 * What one visit to a channel has yet to show. A read marker covers everything received, wherever
 * it stands in history, so none may be sent while anything here is unseen. Replies that concern
 * the person are the exception: the channel's marker leaves them in the inbox.
 */
export class Reading {
  readonly state = new Observable<ReadingState>({
    unseen: [],
    late: new Set(),
    freshThreads: new Set(),
  });

  private newest: Stamp = '';
  /** The stream may yet bring these, and they are not late for that. */
  private loaded: ReadonlySet<Stamp> = new Set();

  constructor(private readonly user: string) {}

  get isCaughtUp(): boolean {
    return this.state.get().unseen.every(({ reason }) => reason === 'reply');
  }

  awaitsIn(root: Stamp): boolean {
    return this.state.get().unseen.some(({ thread }) => thread === root);
  }

  /** `recent` is the end of the channel, with its replies. */
  begin(recent: readonly Message[], activity: Activity | undefined): void {
    this.newest = recent.at(-1)?.id ?? '';
    this.loaded = new Set(recent.map(({ id }) => id));
    if (!activity) return;
    const { late, next, firstNew, markedReply } = activity;
    for (const place of late) this.receiveLate(place);
    if (markedReply) this.add({ ...markedReply, reason: 'marked' });
    const firstRoot = recent.find(({ id, thread }) => id === next && !thread)?.id;
    const newLine = firstNew ?? firstRoot;
    if (newLine) this.receive({ id: newLine }, false);
    for (const { id, thread, author, deleted } of recent) {
      if (thread && next && id >= next && author.id !== this.user && !deleted) this.freshen(thread);
    }
  }

  /** `watching`: the end of the channel is in front of the person. */
  arrive(message: Message, watching: boolean): void {
    const { id, author } = message;
    const isLate = id < this.newest && !this.loaded.has(id);
    if (id > this.newest) this.newest = id;
    if (author.id === this.user) return;
    if (isLate) this.receiveLate(message);
    else this.receive(message, watching);
  }

  /** In the open thread, each mention must be seen, and the first of the other replies. */
  awaitReply(reply: Message): void {
    const { id, thread } = reply;
    const { unseen } = this.state.get();
    const hasRun = unseen.some(({ reason }) => reason === 'reply');
    if (unseen.some((other) => other.id === id) || (hasRun && !mentions(reply, this.user))) return;
    this.add({ id, thread, reason: 'reply' });
  }

  /** They are still in the inbox, and are awaited again when their thread is next opened. */
  forgetReplies(): void {
    const replies = this.state.get().unseen.filter(({ reason }) => reason === 'reply');
    this.settle(replies.map(({ id }) => id));
  }

  dismissThread(root: Stamp): void {
    const replies = this.state.get().unseen.filter(({ thread }) => thread === root);
    this.settle(replies.map(({ id }) => id));
  }

  drawNewLine(id: Stamp): void {
    this.state.patch({ newLine: id });
  }

  /** These have been on screen, or are gone, or were read on another device. */
  settle(ids: readonly Stamp[]): void {
    const { unseen } = this.state.get();
    const rest = unseen.filter(({ id }) => !ids.includes(id));
    if (rest.length < unseen.length) this.state.patch({ unseen: rest });
  }

  /** A deleted message need not be seen, but a run that it began still does. */
  withdraw(id: Stamp): void {
    if (this.state.get().newLine !== id) this.settle([id]);
  }

  settleThread(thread: Stamp | undefined): void {
    const { freshThreads } = this.state.get();
    if (!thread || !freshThreads.has(thread)) return;
    this.state.patch({ freshThreads: new Set([...freshThreads].filter((id) => id !== thread)) });
  }

  dismiss(): void {
    const unseen = this.state.get().unseen.filter(({ reason }) => reason === 'reply');
    this.state.patch({ unseen, newLine: undefined });
  }

  /** Even a watched message counts as unseen until it is drawn: a burst can carry it off screen. */
  private receive({ id, thread, broadcast }: Place, watching: boolean): void {
    if (thread) this.freshen(thread);
    if (thread && !broadcast) return;
    if (!this.state.get().unseen.some(({ reason }) => reason === 'unread')) {
      if (!watching) this.state.patch({ newLine: id });
      this.add({ id, reason: 'unread' });
    }
  }

  private receiveLate({ id, thread }: Place): void {
    if (thread) this.freshen(thread);
    if (this.add({ id, thread, reason: 'late' })) {
      this.state.patch({ late: new Set(this.state.get().late).add(id) });
    }
  }

  /** Says whether there was room. */
  private add(item: Unseen): boolean {
    const others = this.state.get().unseen.filter(({ id }) => id !== item.id);
    const unseen = [...others, item].sort((a, b) => compareStamps(a.id, b.id)).slice(0, MAX_UNSEEN);
    this.state.patch({ unseen });
    return unseen.includes(item);
  }

  private freshen(thread: Stamp): void {
    const { freshThreads } = this.state.get();
    if (!freshThreads.has(thread))
      this.state.patch({ freshThreads: new Set(freshThreads).add(thread) });
  }
}
