// The page's one truth. `state` is the workspace at a cursor, as replicas have told of it, and `view`
// is that with the outbox laid over it. Whatever is drawn selects from `view`. Whatever the person
// does goes into the outbox, and shows because `view` follows it.
//
// The state has two sources, which race. The stream gives events in causal order. An answer to a
// request is at least as new as the stream was when it was asked for, so `load` keeps the events
// that come meanwhile and replays them over it. It can also be newer than the stream, and hold a
// reply whose question the page lacks elsewhere. `ahead` counts such answers, and the state is a
// causal past whenever that is zero.
import { type ReadableAtom, atom, batch, computed } from 'nanostores';
import type {
  Batch,
  Cancel,
  CausewayClient,
  Message,
  OutboxChange,
  StreamEvent,
} from '../../../shared/client/index.ts';
import { type Stretch, applyToHistory, stretchOf, withList } from './history.ts';
import { ALL, type News, type LiveQuery } from './query.ts';
import { NOTHING, type Pending, type State, applyEvents, layOver } from './state.ts';
import { afterMarker, channelsMarkedBy } from './unread.ts';

const NOT_KEPT = 'This has not been kept in this browser. It will load when a replica answers';

/** The parts of the state that an answer replaces, with `since` applied to them. */
type Join<T> = (state: State, answer: T, since: readonly StreamEvent[]) => Partial<State>;

/** The part of a query that some news has made stale. `true` is all of it. */
export type StaleBy = (news: News, before: State) => string | boolean | undefined;

export class Store {
  readonly state = atom(NOTHING);
  /** A change stays after its acknowledgement until the state has it, so nothing flickers back. */
  readonly pending = atom<readonly Pending[]>([]);
  readonly view = computed([this.state, this.pending], (state, all) => all.reduce(layOver, state));
  /** The latest batch, after it has been applied. */
  readonly events = atom<readonly StreamEvent[]>([]);
  /** The stream has begun anew, and the state stands still until `reload` has replaced it. */
  isRestarting = false;

  private readonly queries = new Map<LiveQuery, StaleBy>();
  /** For each answer that is awaited, what the stream has said since it was asked for. */
  private readonly buffers = new Set<StreamEvent[]>();
  private readonly subscriptions: Cancel[];
  private streamCursor = '';
  private reloads = 0;
  private queued: readonly OutboxChange[] = [];
  private acknowledged: readonly Pending[] = [];

  constructor(private readonly client: Pick<CausewayClient, 'outbox' | 'caughtUp' | 'state'>) {
    this.subscriptions = [
      client.outbox.on('change', () => this.followOutbox()),
      client.outbox.on('sent', (sent) => {
        if (!this.message(sent.id)) this.acknowledge([{ kind: 'sent', sent }]);
      }),
    ];
  }

  select<T>(selector: (view: State) => T): ReadableAtom<T> {
    return computed(this.view, selector);
  }

  message(id: string): Message | undefined {
    return this.view.get().history.messages.get(id);
  }

  /** A list with its messages. It is the same object for as long as they are the same. */
  selectList(key: string): ReadableAtom<Stretch | undefined> {
    const list = this.select(({ history }) => stretchOf(history, key));
    list.eq = isSameStretch;
    return list;
  }

  /** As replicas have told of it, without the outbox. */
  list(key: string): Stretch | undefined {
    return stretchOf(this.state.get().history, key);
  }

  /** Holds messages that the state has already. With no `stretch`, it lets go of the list. */
  setList(key: string, stretch?: Stretch): void {
    this.patch({ history: withList(this.state.get().history, key, stretch) });
  }

  /** `toList` gives nothing for an answer that is no longer wanted. */
  loadList<T>(
    key: string,
    ask: () => Promise<T>,
    toList: (answer: T) => Stretch | undefined,
  ): Promise<boolean> {
    return this.load(ask, ({ history }, answer, since) => {
      const stretch = toList(answer);
      return stretch ? { history: applyToHistory(withList(history, key, stretch), since) } : {};
    });
  }

  /** Says whether the answer has joined, which it does not if the stream has begun anew. */
  load<T>(ask: () => Promise<T>, join: Join<T>): Promise<boolean> {
    return this.ask(() => this.admit(ask, join));
  }

  /** Refuses at once while the state stands still, since no answer would fit into it. */
  async ask<T>(request: () => Promise<T>): Promise<T> {
    if (this.isRestarting || this.state.get().savedAtMs) throw new Error(NOT_KEPT);
    return request();
  }

  /** Takes in an answer that has already come, and that the stream will repeat. */
  learn(change: (state: State) => Partial<State>): void {
    const state = { ...this.state.get(), ahead: this.state.get().ahead + 1 };
    batch(() => this.patch({ ...state, ...change(state) }));
    void this.catchUp();
  }

  /** Replaces the whole state, after a batch that does not follow on from it. */
  async reload(ask: () => Promise<Partial<State>>): Promise<boolean> {
    this.buffers.clear();
    const hasJoined = await this.admit(ask, (_, loaded, since) => {
      this.isRestarting = false;
      this.reloads++;
      const { agents } = this.state.get();
      const state = { ...NOTHING, agents, ...loaded, cursor: this.streamCursor, ahead: 1 };
      return { ...applyEvents(state, since), savedAtMs: undefined };
    });
    if (hasJoined) this.refreshAll();
    return hasJoined;
  }

  receive({ events, cursor, reload }: Batch): void {
    this.streamCursor = cursor;
    this.isRestarting ||= reload;
    if (reload) this.buffers.clear();
    for (const since of this.buffers) since.push(...events);
    if (this.isRestarting) return;
    for (const event of events) this.hear(event);
    batch(() => {
      this.patch({ ...applyEvents(this.state.get(), events), cursor });
      this.events.set(events);
    });
  }

  hear(news: News): void {
    for (const [query, staleBy] of this.queries) {
      const part = staleBy(news, this.state.get());
      if (part) query.refreshSoon(part === true ? ALL : part);
    }
  }

  /** Keeps a query fresh until it is cancelled. */
  keep(query: LiveQuery, staleBy: StaleBy): Cancel {
    this.queries.set(query, staleBy);
    return () => {
      this.queries.delete(query);
      query.close();
    };
  }

  refreshAll(): void {
    for (const query of this.queries.keys()) void query.refresh();
  }

  patch(change: Partial<State>): void {
    const state = { ...this.state.get(), ...change };
    const { cursor } = state;
    const unread = this.queued.reduce((map, one) => afterMarker(map, one, cursor), state.unread);
    this.state.set({ ...state, unread });
  }

  /** Takes a mark back out of the outbox. Any other key is ignored. */
  withdraw(key: string): void {
    const mark = this.queued.find((change) => change.key === key);
    if (!mark) return;
    this.queued = this.queued.filter((change) => change !== mark);
    this.client.outbox.discard(key);
  }

  close(): void {
    for (const cancel of this.subscriptions) cancel();
    for (const query of this.queries.keys()) query.close();
    this.buffers.clear();
  }

  private async admit<T>(ask: () => Promise<T>, join: Join<T>): Promise<boolean> {
    const since: StreamEvent[] = [];
    this.buffers.add(since);
    try {
      const answer = await ask();
      if (!this.buffers.has(since)) return false;
      this.learn((state) => join(state, answer, since));
      return true;
    } catch (error) {
      if (this.buffers.has(since)) throw error;
      return false;
    } finally {
      this.buffers.delete(since);
    }
  }

  private async catchUp(): Promise<void> {
    const { client, reloads } = this;
    await client.caughtUp();
    // It also stops waiting when what was seen is given up on, and the stream is to begin anew.
    if (reloads !== this.reloads || this.isRestarting || client.state.status === 'connecting')
      return;
    this.patch({ ahead: this.state.get().ahead - 1 });
  }

  private followOutbox(): void {
    const { changes } = this.client.outbox;
    if (changes.length + this.queued.length === 0) return;
    const gone = this.queued.filter(
      ({ key, failure, isHeld }) => !failure && !isHeld && !changes.some((one) => one.key === key),
    );
    this.queued = changes;
    batch(() => {
      this.acknowledge(gone);
      this.patch({});
    });
  }

  private acknowledge(gone: readonly Pending[]): void {
    const publish = (acknowledged: readonly Pending[]): void => {
      this.acknowledged = acknowledged;
      this.pending.set([...acknowledged, ...this.queued]);
    };
    publish([...this.acknowledged, ...gone]);
    if (gone.length === 0) return;
    void this.client.caughtUp().then(async () => {
      // A marker that changed nothing brings no event, but has been written into the state.
      for (const channel of gone.flatMap(channelsMarkedBy))
        this.hear({ kind: 'channel.read', channel });
      // A post comes whole on the stream. Of other changes, it may only say that something is stale.
      if (gone.some(({ kind }) => kind !== 'sent'))
        await Promise.all([...this.queries.keys()].map((query) => query.hurry()));
      publish(this.acknowledged.filter((change) => !gone.includes(change)));
    });
  }
}

function isSameStretch(a: Stretch | undefined, b: Stretch | undefined): boolean {
  if (!a || !b) return a === b;
  return (
    (['hasOlder', 'hasNewer', 'root', 'notes'] as const).every((name) => a[name] === b[name]) &&
    a.messages.length === b.messages.length &&
    a.messages.every((message, index) => message === b.messages[index])
  );
}
