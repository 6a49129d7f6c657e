import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { LRUCache } from 'lru-cache';
import { nanoid } from 'nanoid';
import { type WebSocket, WebSocketServer } from 'ws';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { parseJson } from '../../api/json.ts';
import type { Heads } from '../../../shared/time/heads.ts';
import type { ApiServices } from '../../api/services.ts';
import { refuseUpgrade } from '../../api/upgrades.ts';
import type { Answer, BotSocket, Call } from '../../chat/bots/interactions.ts';
import type { Holder } from '../../chat/bots/places.ts';
import type { Chat } from '../../chat/chat.ts';
import type { UserActor } from '../../chat/core/actor.ts';
import type { Cancel } from '../../replica/ports.ts';
import { type Fields, fieldsOf, stringOf } from '../fields.ts';
import { appIdOf } from '../ids.ts';
import { SlackView } from '../view.ts';
import { envelopeOf, readAnswer } from './interactions.ts';
import { SocketEvents, type Line } from './socket-events.ts';

export const SOCKET_MODE_PATH = '/api/socket';

/** Events and interactions for Slack bots, over WebSockets. */
export class SocketMode {
  private readonly server = new WebSocketServer({
    noServer: true,
    maxPayload: LIMITS.clientFrameBytes,
  });
  private readonly sessions = new Map<string, BotSession>();
  private readonly tickets = new LRUCache<string, Admission & { expiresAtMs: number }>({
    max: LIMITS.unauthenticatedSockets,
  });

  constructor(private readonly services: ApiServices) {
    services.feed.onAccessChanged(() => {
      for (const session of this.sessions.values()) session.checkAccess();
    });
  }

  /** The upgrade carries no token, so its URL holds a ticket that works once, and briefly. */
  admit(actor: UserActor, baseUrl: string): string {
    const ticket = nanoid();
    const expiresAtMs = this.services.clock.monotonicMs() + LIMITS.slackTicketLifetimeMs;
    this.tickets.set(ticket, { actor, baseUrl, expiresAtMs });
    return `${baseUrl.replace(/^http/, 'ws')}${SOCKET_MODE_PATH}?ticket=${ticket}`;
  }

  accept(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    const ticket = /[?&]ticket=([\w-]+)/.exec(request.url ?? '')?.[1] ?? '';
    const admission = this.tickets.get(ticket);
    this.tickets.delete(ticket);
    if (!admission || admission.expiresAtMs < this.services.clock.monotonicMs()) {
      const cause = 'A ticket works once, on the replica that gave it. Call apps.connections.open';
      return refuseUpgrade(socket, new Refusal('invalid_token', cause));
    }
    const { actor } = admission;
    const refusal = refusalOf(this.services.chat, actor);
    if (refusal) return refuseUpgrade(socket, refusal);
    this.server.handleUpgrade(request, socket, head, (webSocket) => {
      this.sessionOf(actor.user).add(webSocket, admission);
    });
  }

  close(): void {
    for (const session of this.sessions.values()) session.close();
    // A bot that never answers the closing handshake must not hold up the stop.
    for (const socket of this.server.clients) socket.terminate();
  }

  private sessionOf(bot: string): BotSession {
    const kept = this.sessions.get(bot);
    if (kept && !kept.isOutdated) return kept;
    kept?.close();
    const session = new BotSession(this.services, bot, () => this.sessions.delete(bot));
    this.sessions.set(bot, session);
    return session;
  }
}

/**
 * A bot's sockets on this replica. Everything goes to the newest, since spreading events would lose
 * their order. The session outlives its sockets for a while, and so knows just what a bot that
 * returns has acknowledged. Anywhere else, or after a restart, it goes on from its place.
 */
class BotSession implements Holder {
  private readonly delivery: SocketEvents;
  private readonly release: Cancel;
  private readonly version: number | undefined;
  private connections: readonly BotConnection[] = [];
  /** Takes the newest socket off interactions or, when there is none, keeps the session alive. */
  private cancel: Cancel | undefined;

  constructor(
    private readonly services: ApiServices,
    private readonly bot: string,
    private readonly onExpired: () => void,
  ) {
    const { replica, chat } = services;
    const place = chat.botPlaces.get('socket', bot);
    const awayMs = replica.nowMs() - (place?.waitingSinceMs ?? Infinity);
    const heads = place && awayMs <= LIMITS.slackAbsenceMs ? place.heads : replica.log.heads();
    this.delivery = new SocketEvents(services, bot, heads);
    this.release = chat.botPlaces.hold(
      { way: 'socket', bot, heads, by: replica.identity.id },
      this,
    );
    this.version = chat.botPlaces.get('socket', bot)?.version;
  }

  get settled(): Heads {
    return this.delivery.settled;
  }

  get serving(): Holder['serving'] {
    return this.connections.length > 0 ? 'well' : undefined;
  }

  /** The bot has been away, and another replica has sent it events since. */
  get isOutdated(): boolean {
    const place = this.services.chat.botPlaces.get('socket', this.bot);
    return !this.serving && place?.version !== this.version;
  }

  add(socket: WebSocket, admission: Admission): void {
    const connection = new BotConnection(this.services, socket, admission, this.delivery);
    socket.on('close', () => this.remove([connection]));
    if (this.connections.length >= LIMITS.slackSockets) {
      this.dismiss(this.connections.slice(0, 1), 'too_many_websockets');
    }
    const num_connections = this.connections.length + 1;
    const connection_info = { app_id: appIdOf(admission.actor.user) };
    const debug_info = { host: this.services.replica.identity.name };
    socket.send(JSON.stringify({ type: 'hello', num_connections, connection_info, debug_info }));
    this.use([...this.connections, connection]);
  }

  /** Ends the sockets whose tokens have been revoked. */
  checkAccess(): void {
    const ended = this.connections.filter(({ actor }) => refusalOf(this.services.chat, actor));
    this.dismiss(ended, 'link_disabled');
  }

  close(): void {
    this.dismiss(this.connections, 'refresh_requested');
    this.cancel?.();
    this.release();
    this.delivery.close();
  }

  /** All at once, so that none of them is sent what another leaves unacknowledged. */
  private dismiss(connections: readonly BotConnection[], reason: string): void {
    for (const connection of connections) connection.dismiss(reason);
    this.remove(connections);
  }

  private remove(gone: readonly BotConnection[]): void {
    for (const connection of gone) connection.release();
    this.use(this.connections.filter((connection) => !gone.includes(connection)));
  }

  private use(connections: readonly BotConnection[]): void {
    const { chat, scheduler } = this.services;
    const [before, newest] = [this.connections.at(-1), connections.at(-1)];
    this.connections = connections;
    if (newest === before) return;
    this.delivery.sendTo(newest);
    if (!newest) chat.botPlaces.tellSoon({ way: 'socket', bot: this.bot });
    this.cancel?.();
    this.cancel = newest
      ? chat.botSockets.add(newest)
      : scheduler.after(LIMITS.slackAbsenceMs, () => {
          this.close();
          this.onExpired();
        });
  }
}

/** Why the actor's token no longer works, if it does not. */
function refusalOf(chat: Chat, actor: UserActor): Refusal | undefined {
  try {
    chat.access.check(actor);
    return undefined;
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
}

/** After a first ping, Slack's clients hang up unless another comes within 30 s. */
const PING_INTERVAL_MS = 10_000;
const MAX_UNANSWERED_PINGS = 2;

/** Who was given a socket's address, and where they had reached this replica. */
interface Admission {
  readonly actor: UserActor;
  readonly baseUrl: string;
}

/** One Socket Mode socket. */
class BotConnection implements Line, BotSocket {
  readonly actor: UserActor;
  readonly baseUrl: string;
  /** For each interaction in flight, what takes the payload of its acknowledgement. */
  private readonly calls = new Map<string, (payload: Fields | undefined) => void>();
  private reading: { readonly ping: number; readonly callback: () => void } | undefined;
  private pings = 0;
  private unansweredPings = 0;
  private cancelPing: Cancel | undefined;

  constructor(
    private readonly services: ApiServices,
    private readonly socket: WebSocket,
    admission: Admission,
    private readonly delivery: SocketEvents,
  ) {
    this.actor = admission.actor;
    this.baseUrl = admission.baseUrl;
    socket.on('error', () => socket.terminate());
    socket.on('message', (frame: Buffer) => this.receive(frame));
    socket.on('pong', (payload) => this.ponged(Number(payload.toString())));
    this.keepAlive();
  }

  send(frame: string): void {
    this.socket.send(frame);
  }

  whenRead(callback: () => void): void {
    this.reading = { ping: this.ping(), callback };
  }

  async call(prepare: () => Call, deadline: AbortSignal): Promise<Answer | undefined> {
    const expiry = new Promise<undefined>((resolve) => {
      deadline.addEventListener('abort', () => resolve(undefined));
    });
    await Promise.race([
      expiry,
      new Promise<void>((go) => this.delivery.afterEvents(go, deadline)),
    ]);
    if (deadline.aborted || this.socket.readyState !== this.socket.OPEN) return undefined;

    const call = prepare();
    const view = new SlackView(this.services, this.actor, this.baseUrl);
    this.send(JSON.stringify(envelopeOf(call, view)));
    const acknowledged = new Promise<Fields | undefined>((take) =>
      this.calls.set(call.scene.id, take),
    );
    const payload = await Promise.race([expiry, acknowledged]);
    this.calls.delete(call.scene.id);
    return payload && readAnswer(call, payload, view.names);
  }

  dismiss(reason: string): void {
    this.send(JSON.stringify({ type: 'disconnect', reason }));
    this.socket.close();
  }

  /** It is no longer in use. */
  release(): void {
    this.cancelPing?.();
    for (const take of this.calls.values()) take(undefined);
  }

  private receive(frame: Buffer): void {
    this.unansweredPings = 0;
    const { envelope_id, payload } = readFrame(frame);
    const id = stringOf(envelope_id);
    this.delivery.acknowledge(id);
    this.calls.get(id)?.(fieldsOf(typeof payload === 'string' ? { text: payload } : payload));
  }

  /** Pings are numbered. Python's client would not answer one that had no payload. */
  private ping(): number {
    this.socket.ping(String(++this.pings));
    return this.pings;
  }

  private ponged(ping: number): void {
    const { reading } = this;
    this.unansweredPings = 0;
    if (!reading || !(ping >= reading.ping)) return;
    this.reading = undefined;
    reading.callback();
  }

  private keepAlive(): void {
    this.cancelPing = this.services.scheduler.after(PING_INTERVAL_MS, () => {
      if (this.unansweredPings++ === MAX_UNANSWERED_PINGS) return this.socket.terminate();
      this.ping();
      this.keepAlive();
    });
  }
}

/** Slack ignores a frame that it cannot read, and its clients expect no error frames. */
function readFrame(frame: Buffer): Fields {
  try {
    return fieldsOf(parseJson(frame));
  } catch {
    return {};
  }
}
