import { nanoid } from 'nanoid';
import { type ReadableAtom, atom, batch, computed } from 'nanostores';
import type { Cancel } from '../../../shared/client/index.ts';
import { messageOf } from '../../../shared/protocol/errors.ts';
import { type Stamp, STAMP_LENGTH } from '../../../shared/time/stamp.ts';
import { type Scope, type Stretch, endOf } from '../store/history.ts';
import type { Store } from '../store/store.ts';

const PAGE_MESSAGES = 40;
/** Several screens on the tallest display, and few enough to lay out within a frame. */
export const WINDOW_MESSAGES = 160;
const BELOW_ALL = '0'.repeat(STAMP_LENGTH);
const UNLOADED: Stretch = { messages: [], hasOlder: false, hasNewer: false };

type Side = 'older' | 'newer';

export interface TimelineSource {
  /** Resolves once the store has the end of the place. */
  end(limit: number): Promise<unknown>;
  page(query: {
    limit: number;
    before?: Stamp;
    after?: Stamp;
  }): Promise<Pick<Stretch, 'messages' | 'root'> & { hasMore: boolean }>;
}

/** Where a reader is: a message, and how far its text stands below the top of the list. */
export interface Spot {
  readonly message: Stamp;
  readonly offsetPx: number;
}

/** Where the list should scroll. Each request is a new object, even for the same place. */
interface Destination {
  readonly message?: Stamp;
  readonly spot?: Spot;
}

export interface TimelineState extends Stretch {
  readonly loaded: boolean;
  readonly error?: string;
  readonly destination: Destination;
}

/**
 * A pane's window on a channel or a thread. Only this much is held and drawn, so a history of any
 * length costs the same.
 */
export class Timeline {
  readonly state: ReadableAtom<TimelineState>;
  /** Whether the person is at the end. The list keeps this up to date. */
  following = false;
  /** Where the person is otherwise. The list keeps this up to date too. */
  spot: Spot | undefined;

  private readonly key = nanoid();
  private readonly destination = atom<Destination>({});
  private readonly error = atom<string | undefined>();
  private readonly stopTrimming: Cancel;
  /** The load in flight. A later one replaces it. */
  private load: object | undefined;
  private failed: (() => Promise<void>) | undefined;

  constructor(
    private readonly store: Store,
    private readonly scope: Scope,
    private readonly source: TimelineSource,
  ) {
    this.state = computed(
      [store.selectList(this.key), this.destination, this.error],
      (list, destination, error) => ({ ...(list ?? UNLOADED), loaded: !!list, destination, error }),
    );
    this.stopTrimming = this.state.listen(() => {
      // A page in flight must still adjoin the window when it lands.
      const window = this.load ? undefined : store.list(this.key);
      if (window && window.messages.length > WINDOW_MESSAGES)
        store.setList(this.key, trim(window, this.following ? 'older' : 'newer'));
    });
  }

  /** Of the channel, or of the thread's first message. */
  get id(): string {
    return this.scope.id;
  }

  async showLatest(): Promise<void> {
    const { loaded, hasNewer } = this.state.get();
    if (loaded && !hasNewer) return this.scrollTo({});
    await this.run(async (isWanted) => {
      await this.source.end(PAGE_MESSAGES);
      if (isWanted()) this.scrollTo({}, this.store.list(endOf(this.id)));
    });
  }

  show(id: Stamp): Promise<void> {
    return this.showAround(id, { message: id });
  }

  /** Goes back to where an earlier visit ended, or else to the latest. */
  async resume(spot: Spot | undefined): Promise<void> {
    this.spot = spot;
    if (spot) await this.showAround(spot.message, { spot });
    // Without the network, the latest may be all that there is to show.
    if (!spot || this.error.get()) await this.showLatest();
  }

  async loadMore(side: Side): Promise<void> {
    const { messages, hasOlder, hasNewer } = this.store.list(this.key) ?? UNLOADED;
    if (this.load || this.error.get() || !(side === 'older' ? hasOlder : hasNewer)) return;
    // All that was shown has expired, so there is no edge to go on from.
    if (messages.length === 0) return this.showAround(BELOW_ALL, {});
    const edge = side === 'older' ? { before: messages[0]?.id } : { after: messages.at(-1)?.id };
    await this.fetch(
      () => this.source.page({ limit: PAGE_MESSAGES, ...edge }),
      ({ messages: page, hasMore }) => {
        const old = this.store.list(this.key) ?? UNLOADED;
        return side === 'older'
          ? trim({ ...old, messages: [...page, ...old.messages], hasOlder: hasMore }, 'newer')
          : trim({ ...old, messages: [...old.messages, ...page], hasNewer: hasMore }, 'older');
      },
      () => this.loadMore(side),
    );
  }

  /** Repeats the load that failed, if one did. */
  async retry(): Promise<void> {
    if (!this.error.get()) return;
    this.error.set(undefined);
    await this.failed?.();
  }

  close(): void {
    this.load = undefined;
    this.stopTrimming();
    this.store.setList(this.key);
  }

  private async showAround(id: Stamp, destination: Destination): Promise<void> {
    // For the offline copy, which can do without.
    if (!this.state.get().loaded) this.source.end(PAGE_MESSAGES).catch(() => undefined);
    const held = [this.key, endOf(this.id)]
      .map((key) => this.store.list(key))
      .find((list) => list?.messages.some((message) => message.id === id));
    if (held) return this.scrollTo(destination, held);
    await this.fetch(
      async () => {
        const older = await this.source.page({ limit: PAGE_MESSAGES / 2, before: id });
        const after = older.messages.at(-1)?.id ?? BELOW_ALL;
        return { older, newer: await this.source.page({ limit: PAGE_MESSAGES, after }) };
      },
      ({ older, newer }) => {
        this.destination.set(destination);
        const messages = [...older.messages, ...newer.messages];
        return { messages, root: newer.root, hasOlder: older.hasMore, hasNewer: newer.hasMore };
      },
    );
  }

  private scrollTo(destination: Destination, window?: Stretch): void {
    this.load = undefined;
    batch(() => {
      if (window) this.store.setList(this.key, { ...window, keeps: undefined });
      this.destination.set(destination);
      this.error.set(undefined);
    });
  }

  private fetch<T>(
    ask: () => Promise<T>,
    toWindow: (answer: T) => Stretch,
    again?: () => Promise<void>,
  ): Promise<void> {
    const work = (isWanted: () => boolean): Promise<unknown> =>
      this.store.loadList(this.key, ask, (answer) => {
        if (!isWanted()) return undefined;
        this.load = undefined;
        this.error.set(undefined);
        return { ...toWindow(answer), scope: this.scope };
      });
    return this.run(work, again);
  }

  private async run(
    work: (isWanted: () => boolean) => Promise<unknown>,
    again: () => Promise<void> = () => this.run(work),
  ): Promise<void> {
    const load = (this.load = {});
    try {
      await work(() => this.load === load);
    } catch (error) {
      if (this.load !== load) return;
      this.load = undefined;
      this.failed = again;
      this.error.set(messageOf(error));
    }
  }
}

/** Drops from one side whatever is over the limit. */
function trim(window: Stretch, side: Side): Stretch {
  const { messages } = window;
  if (messages.length <= WINDOW_MESSAGES) return window;
  return side === 'older'
    ? { ...window, messages: messages.slice(-WINDOW_MESSAGES), hasOlder: true }
    : { ...window, messages: messages.slice(0, WINDOW_MESSAGES), hasNewer: true };
}
