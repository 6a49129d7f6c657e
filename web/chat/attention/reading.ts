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
  /** `unread` stands for the whole run of messages that it begins. */
  readonly reason: 'late' | 'unread' | 'reply';
  readonly thread?: Stamp;
}

type Place = Pick<Message, 'id' | 'thread'>;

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
 * it stands in history, so none may be sent while anything here is unseen.
 */
export class Reading {
  readonly state = new Observable<ReadingState>({
    unseen: [],
    late: new Set(),
    freshThreads: new Set(),
  });

  private readonly user: string;
  private newest: Stamp = '';
  /** The stream may yet bring these, and they are not late for that. */
  private loaded: ReadonlySet<Stamp> = new Set();

  constructor(user: string) {
    this.user = user;
  }

  get isCaughtUp(): boolean {
    return this.state.get().unseen.length === 0;
  }

  /** `recent` is the end of the channel. All that others wrote from `firstNew` on is unread. */
  begin(recent: readonly Message[], late: readonly Place[], firstNew?: Message): void {
    this.newest = recent.at(-1)?.id ?? '';
    this.loaded = new Set(recent.map(({ id }) => id));
    for (const place of late) this.receiveLate(place);
    if (!firstNew) return;
    this.receive(firstNew, { watching: false, concernsMe: true });
    for (const message of this.othersAfter(firstNew, recent)) {
      this.receive(message, { watching: false, concernsMe: mentions(message, this.user) });
    }
  }

  /** `watching`: the end of the channel is in front of the person. */
  arrive({ message, root }: { message: Message; root?: Message }, watching: boolean): void {
    const { id, author } = message;
    const isLate = id < this.newest && !this.loaded.has(id);
    if (id > this.newest) this.newest = id;
    if (author.id === this.user) return;
    if (!isLate) {
      const concernsMe = mentions(message, this.user) || root?.author.id === this.user;
      return this.receive(message, { watching, concernsMe });
    }
    this.receiveLate(message);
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
    this.state.patch({ unseen: [], newLine: undefined });
  }

  /** Even a watched message counts as unseen until it is drawn: a burst can carry it off screen. */
  private receive(
    { id, thread }: Message,
    { watching, concernsMe }: { watching: boolean; concernsMe: boolean },
  ): void {
    if (thread) {
      this.freshen(thread);
      if (concernsMe) this.add({ id, thread, reason: 'reply' });
    } else if (!this.state.get().unseen.some(({ reason }) => reason === 'unread')) {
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

  private othersAfter(first: Message, messages: readonly Message[]): Message[] {
    return messages.filter(
      ({ id, author, deleted }) => id > first.id && author.id !== this.user && !deleted,
    );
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
