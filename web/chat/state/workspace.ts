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
import { PendingChanges } from '../offline/pending-changes.ts';
import type { Route } from './route.ts';
import { Choices } from '../attention/choices.ts';
import { UnreadCounts } from '../attention/unread-counts.ts';
import { Visit, type VisitContext } from './visit.ts';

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
  readonly bots: BotState;
  /** Covers exactly the events that have been applied. */
  cursor = '';

  private readonly places: VisitContext['places'] = new Map();
  private readonly surroundings: Surroundings;
  private readonly subscriptions: (() => void)[];
  /** Events since the directory's load began. They are replayed over it, so the stream wins. */
  private duringLoad: StreamEvent[] | undefined;

  constructor(
    readonly client: CausewayClient,
    surroundings: Surroundings,
  ) {
    this.surroundings = surroundings;
    this.connection = new Observable(client.state);
    this.pending = new Observable(client.outbox.posts);
    this.unread = new UnreadCounts(client);
    this.bots = new BotState(client);
    this.choices = new Choices(client);
    this.relations = new Relations((ids) => client.relations(ids));
    this.changes = new PendingChanges(client);
    this.subscriptions = [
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
      this.directory.set(
        events.reduce(applyToDirectory, directoryOf(user, users, channels, settings)),
      );
      this.unread.refreshSoon(undefined, 0);
      this.leave();
      this.followRoute(true);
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
    this.client.markRead(channel, cursor, { threads: false });

  readonly markThreadRead = (id: string, cursor: string): Promise<unknown> =>
    this.client.markThreadRead(id, cursor);

  close(): void {
    for (const cancel of this.subscriptions) cancel();
    this.duringLoad = undefined;
    this.leave();
    this.unread.close();
    this.choices.close();
    this.client.close();
  }

  private receive({ events, cursor, reload }: Batch): void {
    this.cursor = cursor;
    if (reload) {
      // What is on screen is not what this cursor covers, so the visit must not mark with it.
      this.leave();
      return void this.load();
    }
    for (const event of events) {
      this.duringLoad?.push(event);
      this.learn(event);
    }
    this.unread.apply(events, this.directory.get()?.me.id ?? '');
    this.choices.apply(events);
    this.visit.get()?.apply(events);
    if (!this.duringLoad) this.followRoute(false);
    this.events.set(events);
  }

  private hear(alert: Alert): void {
    const visit = this.visit.get();
    if (alert.reason !== 'all' && visit?.channel === alert.message.channel) visit.hurry();
    this.unread.hear(alert);
    this.alerts.set(alert);
  }

  private connectionChanged(state: ClientState): void {
    const isBack = state.status === 'live' && this.connection.get().status !== 'live';
    this.connection.set(state);
    if (!isBack) return;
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
        client: this.client,
        unread: this.unread,
        places: this.places,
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
