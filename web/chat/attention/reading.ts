// Read means seen. A message is seen when it is on screen, uncovered, in front of a person who is
// there. What is addressed to the person is reported message by message, and nothing else reads it.
// The rest is read by a view: the person has got to the end of the channel or the thread, and has
// been shown where the new messages begin, each late one, and each thread that has new replies.
// A person's own mark stands until they act on it, by opening its channel or by the control that
// tells of it. A reload is no such act.
import { type ReadableAtom, atom } from 'nanostores';
import type { Cancel } from '../../../shared/client/index.ts';
import { type Stamp, compareStamps } from '../../../shared/time/stamp.ts';
import { mentions } from '../state/directory.ts';
import type { Store } from '../store/store.ts';
import { ALL_READ, type Unread, addressedIn } from '../store/unread.ts';
import type { Reporter } from './reporter.ts';

export type Pane = 'channel' | 'thread';

export interface Viewport {
  readonly visible: readonly Stamp[];
  readonly atEnd: boolean;
}

/** Something unread that the person has yet to be shown. */
export interface Unseen {
  readonly id: Stamp;
  readonly thread?: Stamp;
  /** `unread` stands for the run of messages that it begins, and `replies` for such a run in a thread. */
  readonly reason: 'marked' | 'addressed' | 'late' | 'unread' | 'replies';
}

/** What the list draws beside its messages. It lasts for the visit, though they have been read. */
export interface Signs {
  readonly newLine?: Stamp;
  readonly late: ReadonlySet<Stamp>;
  /** The threads that have replies which have not been looked at, and the first of each. */
  readonly freshThreads: ReadonlyMap<Stamp, Stamp>;
}

export interface ReadingContext {
  readonly store: Store;
  readonly reporter: Pick<Reporter, 'report'>;
  /** A person is there, and nothing covers the panes. */
  readonly isLooking: ReadableAtom<boolean>;
}

const NOWHERE: Viewport = { visible: [], atEnd: false };

/** Watches what a visit to a channel has on screen, and reports what that makes read. */
export class Reading {
  readonly signs = atom<Signs>({ late: new Set(), freshThreads: new Map() });
  /** For each pane, what matters most comes first. */
  readonly unseen = atom<Record<Pane, readonly Unseen[]>>({ channel: [], thread: [] });

  private readonly viewports = { channel: NOWHERE, thread: NOWHERE };
  private readonly seen = new Set<Stamp>();
  /** The first new reply of each thread that the channel's pane has given some sign of. */
  private readonly signalled = new Set<Stamp>();
  /** The cursor at which each message and place was last reported. Once is enough for each. */
  private readonly reported = new Map<string, string>();
  private readonly subscriptions: Cancel[];
  private before = ALL_READ;
  private root: Stamp | undefined;
  private actedOn: string | undefined;
  private hasMarked = false;
  private hasBegun = false;
  /** A view covers only what the stream has brought, though an answer may have shown more. */
  private hasNews = false;
  private isClosed = false;

  constructor(
    private readonly channel: string,
    private readonly context: ReadingContext,
  ) {
    const { store, isLooking } = context;
    const keysAtStart = store.pending.get().map((change) => 'key' in change && change.key);
    this.unseen.eq = (a, b) => JSON.stringify(a) === JSON.stringify(b);
    this.subscriptions = [
      store.view.listen(() => this.review()),
      store.pending.listen((changes) => {
        this.hasMarked ||= changes.some(
          (change) => change.kind === 'unread' && !keysAtStart.includes(change.key),
        );
      }),
      isLooking.listen(() => this.review()),
      store.events.listen((events) => {
        for (const event of events) {
          if (event.kind === 'reminder.updated') this.seen.delete(event.id);
          if (!('message' in event) || event.message.channel !== channel) continue;
          // An edit can name the person, and has then to be seen.
          if (event.kind === 'message.edited') this.seen.delete(event.message.id);
          this.hasNews ||= event.kind === 'message.posted' && store.state.get().ahead > 0;
        }
        this.review();
      }),
    ];
  }

  /** The store knows what is unread here. `isChosen`: the person opened the channel themselves. */
  begin(isChosen: boolean): void {
    this.hasBegun = true;
    // On a slow link, a mark can be made after the channel was opened and before this.
    if (isChosen && !this.hasMarked) this.actedOn = this.unread.mark;
    this.review();
  }

  setThread(root: Stamp | undefined, isChosen: boolean): void {
    this.root = root;
    this.viewports.thread = NOWHERE;
    if (root && isChosen) this.act(root);
    else this.review();
  }

  look(pane: Pane, viewport: Viewport = NOWHERE): void {
    this.viewports[pane] = viewport;
    this.review();
  }

  isBelow(pane: Pane, id: Stamp): boolean {
    const [top] = this.viewports[pane].visible;
    return !!top && id >= top;
  }

  /** The person has acted on their mark in the channel, or in one thread, so seeing now reads it. */
  act(thread?: Stamp): void {
    if (this.isMarked(thread)) this.actedOn = this.unread.mark;
    this.review();
  }

  /** The person does not want to be shown the ordinary messages that a pane has unseen. */
  dismiss(pane: Pane): void {
    const { markedReply } = this.unread;
    if (this.unseen.get()[pane].every(({ reason }) => reason === 'addressed')) return;
    if (pane === 'thread') return this.view(this.root, true);
    this.signs.set({ ...this.signs.get(), newLine: undefined });
    if (markedReply) this.view(markedReply.thread, true);
    this.view(undefined, true);
  }

  /** Nor those that are addressed to them. */
  dismissAddressed(pane: Pane): void {
    const items = this.unseen.get()[pane].filter(({ reason }) => reason === 'addressed');
    const { cursor } = this.context.store.state.get();
    for (const { id } of items) this.seen.add(id);
    this.context.reporter.report({
      messages: items.map(({ id }) => ({ id, cursor, dismiss: true })),
    });
  }

  close(): void {
    this.isClosed = true;
    for (const cancel of this.subscriptions) cancel();
  }

  private get unread(): Unread {
    return this.context.store.view.get().unread.get(this.channel) ?? ALL_READ;
  }

  private isMarked(thread: Stamp | undefined): boolean {
    const { mark, markedReply, count } = this.unread;
    return !!mark && markedReply?.thread === thread && (!!thread || count > 0);
  }

  private isHeld(thread: Stamp | undefined): boolean {
    return this.isMarked(thread) && this.unread.mark !== this.actedOn;
  }

  private review(): void {
    if (this.isClosed) return;
    const { isLooking, store } = this.context;
    const { channel, thread } = isLooking.get()
      ? this.viewports
      : { channel: NOWHERE, thread: NOWHERE };
    const visible = [...channel.visible, ...thread.visible];
    this.noteSigns(channel);
    for (const id of visible) this.seen.add(id);
    const unseen = { channel: this.unseenInChannel(), thread: this.unseenInThread() };
    this.unseen.set(unseen);
    // The cursor may be one that no replica has.
    if (store.isRestarting) return;
    this.reportAddressed(visible);

    const { root, unread } = this;
    const isThrough = (pane: Pane): boolean =>
      this.hasBegun && unseen[pane].every(({ reason }) => reason === 'addressed');
    const hasReplies = root && (this.signs.get().freshThreads.has(root) || this.isMarked(root));
    if (thread.atEnd && isThrough('thread') && hasReplies) this.view(root);
    const hasOrdinary = this.hasNews || unread.count > addressedIn(unread);
    if (channel.atEnd && isThrough('channel') && (hasOrdinary || this.isMarked(undefined)))
      this.view(undefined);
  }

  private noteSigns({ visible, atEnd }: Viewport): void {
    const { unread, before } = this;
    const isWatching = this.hasBegun && atEnd;
    for (const { id, first } of unread.threads) {
      const isNew = !before.threads.some((old) => old.first === first);
      if (visible.includes(id) || (isNew && isWatching)) this.signalled.add(first);
    }
    if (unread === before) return;
    this.before = unread;
    const isNewMark = !!unread.mark && unread.mark !== before.mark;
    if (isNewMark && this.hasBegun) this.seen.clear();

    const old = this.signs.get();
    const startsRun = unread.firstNew && (isNewMark || (!before.firstNew && !isWatching));
    const isItem = (id: Stamp): boolean => unread.items.some((item) => item.id === id);
    const late = unread.late.flatMap(({ id }) => (isItem(id) ? [] : id));
    const threads = unread.threads.map(({ id, first }) => [id, first] as const);
    const signs = {
      newLine: startsRun ? unread.firstNew : old.newLine,
      late: new Set([...old.late, ...late]),
      freshThreads: new Map([...threads, ...old.freshThreads]),
    };
    const isSame =
      signs.newLine === old.newLine &&
      signs.late.size === old.late.size &&
      signs.freshThreads.size === old.freshThreads.size;
    if (!isSame) this.signs.set(signs);
  }

  private unseenInChannel(): Unseen[] {
    const { unread, signalled } = this;
    const { markedReply, firstNew, next, items, threads } = unread;
    const from = firstNew ?? next ?? items[0]?.id;
    if (from && this.isHeld(undefined)) return [{ id: from, reason: 'marked' }];
    const marked = markedReply ? [{ ...markedReply, reason: 'marked' as const }] : [];
    const addressed = this.unseenOf('addressed', items).filter(({ thread }) => !thread);
    if (unread.count <= addressedIn(unread)) return [...marked, ...addressed];

    const late = this.unseenLate();
    const run = this.unseenOf('unread', firstNew ? [{ id: firstNew }] : []);
    const replies = threads
      .filter(({ first }) => !signalled.has(first) && !late.some(({ id }) => id === first))
      // The inbox leads to those.
      .filter(({ id }) => !items.some(({ thread }) => thread === id))
      .map(({ id, first }) => ({ id: first, thread: id }));
    const ordinary = [...late, ...run].sort((a, b) => compareStamps(a.id, b.id));
    return [...marked, ...addressed, ...ordinary, ...this.unseenOf('replies', replies)];
  }

  private unseenInThread(): Unseen[] {
    const { root, unread } = this;
    if (!root) return [];
    if (unread.markedReply && this.isHeld(root))
      return [{ ...unread.markedReply, reason: 'marked' }];
    const first = this.signs.get().freshThreads.get(root);
    return [
      ...this.unseenOf('addressed', unread.items),
      ...this.unseenLate(),
      ...this.unseenOf('replies', first ? [{ id: first, thread: root }] : []),
    ].filter(({ thread }) => thread === root);
  }

  private unseenLate(): Unseen[] {
    const { late, items } = this.unread;
    return this.unseenOf('late', late).filter(({ id }) => !items.some((item) => item.id === id));
  }

  private unseenOf(reason: Unseen['reason'], places: Unread['late']): Unseen[] {
    return places.filter(({ id }) => !this.seen.has(id)).map((place) => ({ ...place, reason }));
  }

  private reportAddressed(visible: readonly Stamp[]): void {
    const { store, reporter } = this.context;
    const { cursor, ahead, directory } = store.state.get();
    const { items, inbox, isDirect } = this.unread;
    // An answer that is ahead may tell of an edit that `seen` has yet to hear of.
    const named = items.filter(({ id }) => (ahead ? visible.includes(id) : this.seen.has(id)));
    // A replica names only so many, and the offline copy may have none.
    const possible = (inbox > items.length ? visible : [])
      .flatMap((id) => (this.reported.has(id) ? [] : (store.message(id) ?? [])))
      .filter(
        (one) =>
          isDirect || one.thread || one.mentionedGroups || mentions(one, directory?.me.id ?? ''),
      );
    const messages = [...named, ...possible]
      .filter(({ id, thread }) => !this.isHeld(thread) && this.isDue(id, cursor))
      .map(({ id, thread }) => ({
        id,
        ...(!ahead && { cursor }),
        ...(this.isMarked(thread) && { dismiss: true }),
      }));
    if (messages.length > 0) reporter.report({ messages });
  }

  private view(thread: Stamp | undefined, isDismissal = false): void {
    const { channel, context } = this;
    const { cursor } = context.store.state.get();
    const clearsMark = this.isMarked(thread) || isDismissal;
    const { mark = '' } = this.unread;
    if (thread) {
      const freshThreads = new Map(this.signs.get().freshThreads);
      if (freshThreads.delete(thread)) this.signs.set({ ...this.signs.get(), freshThreads });
    } else this.hasNews = false;
    if (!this.isDue(`view ${thread} ${clearsMark && mark}`, cursor) && !isDismissal) return;
    if (this.isMarked(thread)) context.store.withdraw(mark);
    context.reporter.report({
      views: [{ channel, thread, cursor, ...(clearsMark && { clearsMark }) }],
    });
  }

  private isDue(name: string, cursor: string): boolean {
    return this.reported.get(name) !== cursor && !!this.reported.set(name, cursor);
  }
}
