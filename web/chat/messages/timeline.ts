import { messageOf } from '../../../shared/protocol/errors.ts';
import { isGone, type Message } from '../../../shared/protocol/messages.ts';
import type { StreamEvent } from '../../../shared/protocol/stream.ts';
import { type Stamp, STAMP_LENGTH } from '../../../shared/time/stamp.ts';
import { Observable } from '../state/observable.ts';
import { extend, type MessageWindow, put, remove, type Side, trim } from './message-window.ts';

const PAGE_MESSAGES = 40;
const BELOW_ALL = '0'.repeat(STAMP_LENGTH);

/** The messages of one channel, or the replies of one thread. */
export interface TimelineSource {
  includes(message: Message): boolean;
  page(query: {
    limit: number;
    before?: Stamp;
    after?: Stamp;
  }): Promise<{ messages: Message[]; hasMore: boolean }>;
}

/** Where a reader is: a message, and how far its text stands below the top of the list. */
export interface Spot {
  readonly message: Stamp;
  readonly offsetPx: number;
}

export interface TimelineState extends MessageWindow {
  readonly loaded: boolean;
  readonly error?: string;
  /** Where the list should scroll. Each request is a new object, even for the same place. */
  readonly destination: { readonly message?: Stamp; readonly spot?: Spot };
}

/** A load in flight, and what the stream has said since it began. */
interface Load {
  readonly events: StreamEvent[];
}

/** Keeps a window equal to what a fresh load would give, from pages and the stream together. */
export class Timeline {
  readonly state = new Observable<TimelineState>({
    messages: [],
    hasOlder: false,
    hasNewer: false,
    loaded: false,
    destination: {},
  });
  /** Whether the person is at the end. The list keeps this up to date. */
  following = false;
  /** Where the person is otherwise. The list keeps this up to date too. */
  spot: Spot | undefined;

  private load: Load | undefined;
  private failed: (() => Promise<void>) | undefined;

  constructor(private readonly source: TimelineSource) {}

  apply(events: readonly StreamEvent[]): void {
    for (const event of events) this.load?.events.push(event);
    const state = this.state.get();
    if (!state.loaded) return;
    const window = this.applyAll(state, events);
    // A page in flight must still adjoin the window when it lands.
    this.state.set(this.load ? window : this.trimUnread(window));
  }

  /** Adds a message that the stream has yet to bring. What is already here is no older. */
  add(message: Message): void {
    const isHere = this.state.get().messages.some(({ id }) => id === message.id);
    if (!isHere) this.apply([{ kind: 'message.posted', message }]);
  }

  async showLatest(): Promise<void> {
    const { loaded, hasNewer } = this.state.get();
    if (loaded && !hasNewer) return this.scrollTo({});
    await this.run(async () => {
      const { messages, hasMore } = await this.source.page({ limit: PAGE_MESSAGES });
      return () => ({ messages, hasOlder: hasMore, hasNewer: false, destination: {} });
    });
  }

  show({ id }: Pick<Message, 'id'>): Promise<void> {
    return this.showAround(id, { message: id });
  }

  /** Goes back to where an earlier visit ended, or else to the latest. */
  async resume(spot: Spot | undefined): Promise<void> {
    this.spot = spot;
    if (spot) await this.showAround(spot.message, { spot });
    // Without the network, the latest may be all that there is to show.
    if (!spot || this.state.get().error) await this.showLatest();
  }

  async loadMore(side: Side): Promise<void> {
    const { messages, hasOlder, hasNewer, error } = this.state.get();
    if (this.load || error || !(side === 'older' ? hasOlder : hasNewer)) return;
    // All that was shown has expired, so there is no edge to go on from.
    if (messages.length === 0) return this.showAround(BELOW_ALL, {});
    const edge = side === 'older' ? { before: messages[0]?.id } : { after: messages.at(-1)?.id };
    await this.run(
      async () => {
        const page = await this.source.page({ limit: PAGE_MESSAGES, ...edge });
        return (window) => trim(extend(window, side, page), side === 'older' ? 'newer' : 'older');
      },
      () => this.loadMore(side),
    );
  }

  /** Repeats the load that failed, if one did. */
  async retry(): Promise<void> {
    if (!this.state.get().error) return;
    this.state.patch({ error: undefined });
    await this.failed?.();
  }

  private async showAround(id: Stamp, destination: TimelineState['destination']): Promise<void> {
    if (this.state.get().messages.some((message) => message.id === id)) {
      return this.scrollTo(destination);
    }
    await this.run(async () => {
      const older = await this.source.page({ limit: PAGE_MESSAGES / 2, before: id });
      const after = older.messages.at(-1)?.id ?? BELOW_ALL;
      const newer = await this.source.page({ limit: PAGE_MESSAGES, after });
      const messages = [...older.messages, ...newer.messages];
      return () => ({ messages, hasOlder: older.hasMore, hasNewer: newer.hasMore, destination });
    });
  }

  private scrollTo(destination: TimelineState['destination']): void {
    this.load = undefined;
    this.state.patch({ destination, error: undefined });
  }

  /** A later load replaces an earlier one. The stream is replayed over the page, so it wins. */
  private async run(
    fetch: () => Promise<(window: MessageWindow) => Partial<TimelineState>>,
    again: () => Promise<void> = () => this.run(fetch),
  ): Promise<void> {
    const load: Load = { events: [] };
    this.load = load;
    try {
      const change = await fetch();
      if (this.load !== load) return;
      this.load = undefined;
      const state = this.state.get();
      const loaded = { ...state, ...change(state), loaded: true, error: undefined };
      this.state.set(this.applyAll(loaded, load.events));
    } catch (error) {
      if (this.load !== load) return;
      this.load = undefined;
      this.failed = again;
      this.state.patch({ error: messageOf(error) });
    }
  }

  private applyAll(state: TimelineState, events: readonly StreamEvent[]): TimelineState {
    const window = applyToWindow(state, events, (message) => this.source.includes(message));
    return window === state ? state : { ...state, ...window };
  }

  private trimUnread(state: TimelineState): TimelineState {
    const window = trim(state, this.following ? 'older' : 'newer');
    return window === state ? state : { ...state, ...window };
  }
}

export function applyToWindow(
  before: MessageWindow,
  events: readonly StreamEvent[],
  includes: TimelineSource['includes'],
): MessageWindow {
  let window = before;
  for (const event of events) {
    if (event.kind === 'message.merged') window = remove(window, event.alias);
    for (const message of messagesIn(event)) {
      const stands = includes(message) && !isGone(message);
      window = stands ? put(window, message) : remove(window, message.id);
    }
  }
  return window;
}

export function messagesIn(event: StreamEvent): Message[] {
  if (!('message' in event)) return [];
  return 'root' in event && event.root ? [event.message, event.root] : [event.message];
}

export function deletedIn(events: readonly StreamEvent[]): string[] {
  return events.flatMap((event) =>
    'message' in event && event.message.deleted ? event.message.id : [],
  );
}
