import { type ReadableAtom, atom } from 'nanostores';
import type {
  Alert,
  Batch,
  CausewayClient,
  ClientState,
  OutboxPost,
  StreamEvent,
} from '../../../shared/client/index.ts';
import { isMarker } from '../../../shared/client/outbox-sender.ts';
import { messageOf } from '../../../shared/protocol/errors.ts';
import { Reporter } from '../attention/reporter.ts';
import { BotState } from '../bots/bot-state.ts';
import { Relations } from '../messages/relations.ts';
import type { CacheStore } from '../offline/cache-store.ts';
import { OfflineCopy } from '../offline/copy.ts';
import {
  keepChosen,
  keepEmoji,
  keepGroupsAndScheduled,
  keepUnread,
  loadChosen,
} from '../store/queries.ts';
import { type State, applyEvents } from '../store/state.ts';
import { Store } from '../store/store.ts';
import { type Directory, directoryOf, findChannel } from './directory.ts';
import type { Attendance } from './attendance.ts';
import type { Route } from './route.ts';
import { Visit, type VisitContext } from './visit.ts';

/** A replica that has said nothing for this long is not waited for with an empty page. */
const RECALL_AFTER_MS = 2500;

export interface Surroundings {
  readonly route: ReadableAtom<Route>;
  readonly attendance: Pick<Attendance, 'isPresent' | 'isLooking'>;
  /** Tells the person something in passing. */
  readonly tell: (message: string) => void;
}

/** A signed-in page without its drawing: joins the store to the client, the address and the person. */
export class Workspace {
  readonly store: Store;
  readonly directory: ReadableAtom<Directory | undefined>;
  readonly loadError = atom<string | undefined>();
  readonly visit = atom<Visit | undefined>();
  readonly connection;
  readonly posts = atom<readonly OutboxPost[]>([]);
  /** The latest new message that concerns the person. */
  readonly alerts = atom<Alert | undefined>();
  readonly reporter: Reporter;
  readonly relations: Relations;
  readonly copy: OfflineCopy;
  readonly bots: BotState;

  private readonly context: VisitContext;
  private readonly subscriptions: (() => void)[];

  constructor(
    readonly client: CausewayClient,
    private readonly surroundings: Surroundings,
    storage: CacheStore,
  ) {
    const { route, attendance, tell } = surroundings;
    const store = (this.store = new Store(client));
    this.directory = store.select(({ directory }) => directory);
    this.connection = atom(client.state);
    this.reporter = new Reporter(client.outbox, attendance.isPresent);
    this.relations = new Relations((ids) => client.relations(ids));
    this.copy = new OfflineCopy(store, client, storage);
    this.bots = new BotState(client, store);
    keepChosen(store, client);
    keepEmoji(store, client);
    keepGroupsAndScheduled(store, client);
    this.context = {
      store,
      client,
      copy: this.copy,
      reporter: this.reporter,
      unread: keepUnread(store, client, () => this.visit.get()?.channel),
      isLooking: attendance.isLooking,
      spots: new Map(),
      warn: tell,
    };
    const patience = setTimeout(() => void this.recall(), RECALL_AFTER_MS);
    this.subscriptions = [
      () => clearTimeout(patience),
      attendance.isPresent.listen(() => this.copy.flush()),
      client.on('state', (state) => this.connectionChanged(state)),
      client.outbox.on('change', (posts) => this.posts.set(posts)),
      client.watch(
        (batch) => this.receive(batch),
        (alert) => {
          store.hear({ ...alert, kind: 'alert' });
          this.alerts.set(alert);
        },
      ),
      // From `home` the page goes on by itself, to the channel that was open last.
      route.listen((_, from) => this.followRoute({ isChosen: from?.page !== 'home' })),
    ];
  }

  /** How many of the person's own doings wait in the outbox. What they have read is not one. */
  get unsent(): number {
    const { posts, changes } = this.client.outbox;
    return posts.length + changes.filter((change) => !isMarker(change)).length;
  }

  async load(): Promise<void> {
    this.loadError.set(undefined);
    try {
      if (!(await this.store.reload(() => this.fetchAll()))) return;
      this.reopen();
      void this.copy.refill();
    } catch (error) {
      this.loadError.set(messageOf(error));
    }
  }

  /** Applies a change from its answer, so that the page can act on it before the stream tells. */
  learn(event: StreamEvent): void {
    this.store.learn((state) => applyEvents(state, [event]));
  }

  close(): void {
    for (const cancel of this.subscriptions) cancel();
    this.leave();
    this.reporter.close();
    this.copy.close();
    this.store.close();
    this.client.close();
  }

  private async fetchAll(): Promise<Partial<State>> {
    const { client } = this;
    const old = this.store.state.get();
    const [{ user, replica }, users, channels, settings, chosen] = await Promise.all([
      client.me(),
      client.users(),
      client.channels(),
      // A replica of the first release has neither route.
      client.workspace().catch(() => old.directory?.workspace),
      loadChosen(client).catch(() => old.chosen),
    ]);
    const isAtSite = replica.site !== undefined;
    return { directory: { ...directoryOf(user, users, channels, settings), isAtSite }, chosen };
  }

  /** With no replica to load from, opens on what the last load and its stream had come to. */
  private async recall(): Promise<void> {
    if (this.directory.get() || this.client.state.status === 'live') return;
    if (await this.copy.recall()) this.reopen();
  }

  private receive(batch: Batch): void {
    const wasGuest = this.directory.get()?.me.guest;
    this.store.receive(batch);
    if (wasGuest && batch.events.some(({ kind }) => /^channel\.(updated|left)$/.test(kind)))
      void this.meetPeople();
    if (batch.reload || (wasGuest && !this.directory.get()?.me.guest)) void this.load();
    else if (!this.store.isRestarting) this.followRoute();
  }

  /** Whom a guest knows of goes by their channels, and the stream tells only of the channels. */
  private async meetPeople(): Promise<void> {
    const people = await this.client.users().catch(() => undefined);
    if (!people) return;
    const users = new Map(people.map((user) => [user.id, user]));
    this.store.learn((state) => ({
      ...state,
      directory: state.directory && { ...state.directory, users },
    }));
  }

  private connectionChanged(state: ClientState): void {
    const isBack = state.status === 'live' && this.connection.get().status !== 'live';
    this.connection.set(state);
    if (state.status === 'offline' || state.status === 'behind') void this.recall();
    if (state.status !== 'live') this.copy.flush();
    if (!isBack) return;
    if (this.loadError.get()) void this.load();
    const { directory, savedAtMs } = this.store.state.get();
    if (!directory || savedAtMs) return;
    void this.copy.fill();
    // Alerts are not sent again.
    this.store.refreshAll();
    this.visit.get()?.retry();
  }

  private reopen(): void {
    this.leave();
    this.followRoute();
  }

  /** Without `move` the address is as it was, but its channel may have come or gone. */
  private followRoute(move?: { isChosen: boolean }): void {
    const directory = this.directory.get();
    const route = this.surroundings.route.get();
    const channel = route.page === 'channel' && directory && findChannel(directory, route.channel);
    if (!channel) return this.leave();

    let visit = this.visit.get();
    if (visit?.channel === channel.id && !move) return;
    if (visit?.channel !== channel.id) {
      this.leave();
      visit = new Visit(channel.id, this.context);
      this.visit.set(visit);
    }
    void visit.go(route.message, route.thread, !!move?.isChosen);
  }

  private leave(): void {
    this.visit.get()?.close();
    this.visit.set(undefined);
  }
}
