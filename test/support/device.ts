import { atom } from 'nanostores';
import { WebSocket } from 'ws';
import { CausewayClient, memoryStorage } from '../../shared/client/index.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import type { Pane } from '../../web/chat/attention/reading.ts';
import type { Route } from '../../web/chat/state/route.ts';
import { Workspace } from '../../web/chat/state/workspace.ts';
import { stretchOf } from '../../web/chat/store/history.ts';
import type { State } from '../../web/chat/store/state.ts';
import type { Account } from './accounts.ts';
import { defer } from './cleanup.ts';
import { until } from './until.ts';

/** A person's browser without the drawing: the page's own state, and storage that outlasts it. */
export class Device {
  workspace!: Workspace;
  /** The offline copy. */
  copy: State | undefined;
  readonly route = atom<Route>({ page: 'home' });
  readonly isLooking = atom(true);

  private readonly storage = memoryStorage();
  private visited = [];
  private socket!: WebSocket;

  static async open(account: Account) {
    const device = new Device(account);
    await until('it has loaded', () => device.copy);
    return device;
  }

  private constructor(private readonly account: Pick<Account, 'url' | 'token'>) {
    this.start();
    defer(() => this.workspace.close());
  }

  get outbox() {
    return this.workspace.client.outbox;
  }

  get view() {
    return this.workspace.store.view.get();
  }

  get reading() {
    return this.workspace.visit.get()!.reading;
  }

  timeline(pane: Pane = 'channel') {
    const visit = this.workspace.visit.get();
    return pane === 'thread' ? visit?.thread.get() : visit?.timeline;
  }

  readonly kept = () => {
    const { history } = this.copy!;
    return [...history.lists.keys()].map((key) => stretchOf(history, key)!);
  };

  readonly keptTexts = () =>
    this.kept().flatMap(({ messages }) => messages.map(({ text }) => text));

  /** Holds the stream back. */
  hold() {
    this.socket.pause();
  }

  release() {
    this.socket.resume();
  }

  async visit(channel: string, message?: string) {
    this.route.set({ page: 'channel', channel, message, thread: false });
    await until('the channel is shown', () => this.timeline()?.state.get().loaded);
  }

  async reload() {
    this.workspace.close();
    // The old page's last writes reach storage.
    await new Promise(setImmediate);
    this.start();
    await until('it has opened', () => this.view.directory);
  }

  private start() {
    const keep = (socket: WebSocket) => (this.socket = socket);
    class Holdable extends WebSocket {
      constructor(address: string) {
        super(address);
        keep(this);
      }
    }
    const { storage, route, isLooking, account } = this;
    const { url, token } = account;
    const client = new CausewayClient({
      url,
      token,
      storage,
      discover: false,
      WebSocket: Holdable,
      // Writes then go by HTTP, and are answered while the stream is held.
      fetch,
    });
    const attendance = { isPresent: isLooking, isLooking };
    this.workspace = new Workspace(
      client,
      { route, attendance, tell() {} },
      {
        load: async () => this.copy,
        save: async (state) => void (this.copy = structuredClone(state)),
        visited: () => this.visited,
        visit: (place) => {
          const others = this.visited.filter(({ id }) => id !== place.id);
          this.visited = [place, ...others].slice(0, LIMITS.cachedPlaces);
        },
        watchVisits() {},
      },
    );
  }
}
