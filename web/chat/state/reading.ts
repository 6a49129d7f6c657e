import type { Message } from '../../../shared/protocol/resources.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { Observable } from './observable.ts';

/** Something that the person has been given and has not had on screen. */
export interface Unseen {
  readonly id: Stamp;
  /** `unread` stands for the whole run of messages that it begins. */
  readonly reason: 'late' | 'unread' | 'reply';
  readonly thread?: Stamp;
}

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

  #newest: Stamp = '';
  /** The stream may yet bring these, and they are not late for that. */
  #loaded: ReadonlySet<Stamp> = new Set();

  get isCaughtUp(): boolean {
    return this.state.get().unseen.length === 0;
  }

  begin(recent: readonly Message[], firstUnread: Message | undefined): void {
    this.#newest = recent.at(-1)?.id ?? '';
    this.#loaded = new Set(recent.map(({ id }) => id));
    if (!firstUnread) return;
    const { id, thread } = firstUnread;
    this.#add({ id, thread, reason: thread ? 'reply' : 'unread' });
    if (thread) this.#freshen(thread);
    else this.state.patch({ newLine: id });
  }

  /**
   * `watching`: the end of the channel is in front of the person.
   * `concernsMe`: it names them, or answers them.
   */
  arrive(
    { id, thread }: Message,
    { mine, watching, concernsMe }: { mine: boolean; watching: boolean; concernsMe: boolean },
  ): void {
    const isLate = id < this.#newest && !this.#loaded.has(id);
    if (id > this.#newest) this.#newest = id;
    if (mine) return;

    const { late, unseen } = this.state.get();
    if (thread) this.#freshen(thread);
    if (isLate) {
      this.state.patch({ late: new Set(late).add(id) });
      this.#add({ id, thread, reason: 'late' });
    } else if (thread) {
      if (concernsMe) this.#add({ id, thread, reason: 'reply' });
    } else if (!watching && !unseen.some(({ reason }) => reason === 'unread')) {
      this.state.patch({ newLine: id });
      this.#add({ id, reason: 'unread' });
    }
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

  #add(item: Unseen): void {
    const others = this.state.get().unseen.filter(({ id }) => id !== item.id);
    const unseen = [...others, item].sort((a, b) => (a.id < b.id ? -1 : 1));
    this.state.patch({ unseen });
  }

  #freshen(thread: Stamp): void {
    this.state.patch({ freshThreads: new Set(this.state.get().freshThreads).add(thread) });
  }
}
