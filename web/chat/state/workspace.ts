import type {
  Alert,
  Batch,
  CausewayClient,
  ClientState,
  OutboxPost,
  StreamEvent,
} from '../../../shared/client/index.ts';
import { messageOf } from '../../../shared/protocol/errors.ts';
import { BotState } from '../bots/bot-state.ts';
import { type Directory, applyToDirectory, directoryOf, findChannel } from './directory.ts';
import { Observable } from './observable.ts';
import { Relations } from '../messages/relations.ts';
import type { CacheStore } from '../offline/cache-store.ts';
import { Cache } from '../offline/cache.ts';
import { CachedReads } from '../offline/cached-reads.ts';
import { PendingChanges, settled } from '../offline/pending-changes.ts';
import type { Route } from './route.ts';
import { Choices } from '../attention/choices.ts';
import { UnreadCounts } from '../attention/unread-counts.ts';
import { Visit, type VisitContext } from './visit.ts';

/** A replica that has said nothing for this long is not waited for with an empty page. */
const RECALL_AFTER_MS = 2500;

export interface Surroundings {
  readonly route: Observable<Route>;
  readonly tabVisible: Observable<boolean>;
  /** Tells the person something in passing. */
  readonly tell: (message: string) => void;
}

/** All that a signed-in page knows, kept in step with the stream. */
export class Workspace {
  readonly directory = new Observable<Directory | undefined>(undefined);
  readonly loadError = new Observable<string | undefined>(undefined);
  readonly visit = new Observable<Visit | undefined>(undefined);
  /** The latest batch, after it has been applied. */
  readonly events = new Observable<readonly StreamEvent[]>([]);
  readonly connection: Observable<ClientState>;
  readonly pending: Observable<readonly OutboxPost[]>;
  readonly unread: UnreadCounts;
  readonly choices: Choices;
  /** The latest new message that concerns the person. */
  readonly alerts = new Observable<Alert | undefined>(undefined);
  readonly relations: Relations;
  readonly changes: PendingChanges;
  readonly cache: Cache;
  readonly bots: BotState;
  /** Covers exactly the events that have been applied. */
  cursor = '';

  private readonly spots: VisitContext['spots'] = new Map();
  private readonly reads: CachedReads;
  private readonly subscriptions: (() => void)[];
  /** It differs from `cursor` only while the page shows what it has recalled from storage. */
  private streamCursor = '';
  /** Events since the directory's load began. They are replayed over it, so the stream wins. */
  private duringLoad: StreamEvent[] | undefined;

  constructor(
    readonly client: CausewayClient,
    private readonly surroundings: Surroundings,
    store: CacheStore,
  ) {
    this.connection = new Observable(client.state);
    this.pending = new Observable(client.outbox.posts);
    this.bots = new BotState(client);
    this.choices = new Choices(client);
    this.cache = new Cache(client, store, this.choices.state);
    this.reads = new CachedReads(client, this.cache);
    this.unread = new UnreadCounts(this.reads);
    const patience = setTimeout(() => void this.recall(), RECALL_AFTER_MS);
    this.relations = new Relations((ids) => client.relations(ids));
    this.changes = new PendingChanges(client);
    this.subscriptions = [
      () => clearTimeout(patience),
      surroundings.tabVisible.subscribe(() => this.cache.flush()),
      client.outbox.on('change', () => this.changes.update()),
      client.on('state', (state) => this.connectionChanged(state)),
      client.outbox.on('change', (posts) => this.pending.set(posts)),
      client.outbox.on('sent', (message) => this.visit.get()?.addSent(message)),
      client.watch(
        (batch) => this.receive(batch),
        (alert) => this.hear(alert),
      ),
      surroundings.route.subscribe(() => this.followRoute(true)),
    ];
  }

  async load(): Promise<void> {
    const { client } = this;
    const events: StreamEvent[] = [];
    this.duringLoad = events;
    this.loadError.set(undefined);
    try {
      const [{ user }, users, channels, settings] = await Promise.all([
        client.me(),
        client.users(),
        client.channels(),
        // A replica of the first release has no such route.
        client.workspace().catch(() => this.directory.get()?.workspace),
        this.choices.load(),
      ]);
      if (this.duringLoad !== events) return;
      const loaded = directoryOf(user, users, channels, settings);
      const directory = events.reduce(applyToDirectory, loaded);
      this.cache.begin(directory, this.streamCursor);
      this.show(directory, this.streamCursor);
      void this.cache.fill();
    } catch (error) {
      if (this.duringLoad === events) this.loadError.set(messageOf(error));
    } finally {
      if (this.duringLoad === events) this.duringLoad = undefined;
    }
  }

  /** Applies a change from its answer, so that the page can act on it before the stream tells. */
  learn(event: StreamEvent): void {
    const directory = this.directory.get();
    if (directory) this.directory.set(applyToDirectory(directory, event));
  }

  readonly markRead = (channel: string, cursor: string): Promise<unknown> =>
    settled(this.client.outbox, this.client.outbox.markRead(channel, cursor, { threads: false }));

  readonly markThreadRead = (id: string, cursor: string): Promise<unknown> =>
    settled(this.client.outbox, this.client.outbox.markThreadRead(id, cursor));

  close(): void {
    for (const cancel of this.subscriptions) cancel();
    this.duringLoad = undefined;
    this.leave();
    this.cache.close();
    this.unread.close();
    this.choices.close();
    this.client.close();
  }

  /** With no replica to load from, opens on what the last load and its stream had come to. */
  private async recall(): Promise<void> {
    if (this.directory.get() || this.client.state.status === 'live') return;
    const stored = await this.cache.recall();
    if (!stored) return;
    this.client.noteSeen(stored.snapshot.cursor);
    this.choices.state.set(stored.chosen);
    this.show(stored.snapshot.directory, stored.snapshot.cursor);
  }

  private show(directory: Directory, cursor: string): void {
    this.leave();
    this.cursor = cursor;
    this.directory.set(directory);
    this.unread.refreshSoon(undefined, 0);
    this.followRoute(true);
  }

  private receive({ events, cursor, reload }: Batch): void {
    this.streamCursor = cursor;
    this.duringLoad?.push(...events);
    if (this.cache.recalled.get()) {
      // The stream does not follow on from what was recalled, which stays as it is until the load.
      this.choices.apply(events);
      return void (reload && this.load());
    }
    this.cursor = cursor;
    if (reload) {
      this.cache.stop();
      // What is on screen is not what this cursor covers, so the visit must not mark with it.
      this.leave();
      return void this.load();
    }
    for (const event of events) this.learn(event);
    this.cache.apply(events, cursor);
    this.unread.apply(events, this.directory.get()?.me.id ?? '');
    this.choices.apply(events);
    this.visit.get()?.apply(events);
    if (!this.duringLoad) this.followRoute(false);
    this.events.set(events);
  }

  private hear(alert: Alert): void {
    const visit = this.visit.get();
    if (alert.reason !== 'all' && visit?.channel === alert.message.channel) visit.marking.hurry();
    this.unread.hear(alert);
    this.alerts.set(alert);
  }

  private connectionChanged(state: ClientState): void {
    const isBack = state.status === 'live' && this.connection.get().status !== 'live';
    this.connection.set(state);
    if (state.status === 'offline' || state.status === 'behind') void this.recall();
    if (state.status !== 'live') this.cache.flush();
    if (!isBack) return;
    void this.cache.fill();
    if (this.loadError.get()) void this.load();
    // Alerts are not sent again.
    if (this.directory.get()) this.unread.refreshSoon();
    this.visit.get()?.retry();
  }

  private followRoute(hasMoved: boolean): void {
    const directory = this.directory.get();
    const route = this.surroundings.route.get();
    const channel = route.page === 'channel' && directory && findChannel(directory, route.channel);
    if (!channel) return this.leave();

    let visit = this.visit.get();
    if (visit?.channel === channel.id && !hasMoved) return;
    if (visit?.channel !== channel.id) {
      visit?.close();
      visit = new Visit(channel.id, {
        client: this.reads,
        unread: this.unread,
        spots: this.spots,
        markRead: this.markRead,
        markThreadRead: this.markThreadRead,
        user: directory.me.id,
        tabVisible: this.surroundings.tabVisible,
        cursor: () => this.cursor,
        warn: this.surroundings.tell,
      });
      this.visit.set(visit);
    }
    void visit.go(route.message, route.thread);
  }

  private leave(): void {
    this.visit.get()?.close();
    this.visit.set(undefined);
  }
}
