import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { WebSocket, WebSocketServer } from 'ws';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Cancel } from '../../replica/ports.ts';
import type { Metrics } from '../metrics.ts';
import { stopping } from '../refusals.ts';
import type { ApiServices } from '../services.ts';
import { refuseUpgrade } from '../upgrades.ts';
import { Alerts } from './alerts.ts';
import { AnswerFrames } from './answer-frames.ts';
import { BotFrames } from './bot-frames.ts';
import { Broadcast, CatchUp } from './broadcast.ts';
import { ClientStream, type StreamContext } from './connection.ts';
import { errorFrame } from './outlet.ts';
import { PresenceBoard } from './presence.ts';
import type { StreamRoutes } from './requests.ts';

const TICK_MS = 1000;
/** Each stream is pinged once in this many ticks: well inside the idle timeout of a proxy. */
const PING_TICKS = 25;
/** How long a stopping replica waits for clients to return its goodbye. */
const GOODBYE_MS = 1000;
const CLOSE_TOO_LARGE = 1009;

/** ws closes on an oversize frame without a word. This says why first. */
class ClientSocket extends WebSocket {
  override close(code?: number, reason?: string | Buffer): void {
    if (code === CLOSE_TOO_LARGE && this.readyState === WebSocket.OPEN) {
      const cause = `A frame may be at most ${LIMITS.clientFrameBytes} bytes`;
      this.send(JSON.stringify(errorFrame(new Refusal('too_large', cause))));
    }
    super.close(code, reason);
  }
}

/** All the client streams of one replica. */
export class StreamEndpoint {
  private readonly server = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    maxPayload: LIMITS.clientFrameBytes,
    // Reading a frame checks this, and names the cause.
    skipUTF8Validation: true,
    WebSocket: ClientSocket,
  });
  private readonly context: StreamContext;
  /** Each with the tick on which it is pinged, so that the pings are spread out. */
  private readonly connections = new Map<ClientStream, number>();
  private accepted = 0;
  private ticks = 0;
  private cancelTimer: Cancel;
  private isClosed = false;

  constructor(
    services: ApiServices,
    private readonly metrics: Pick<Metrics, 'streams' | 'streamErrors'>,
    routes: StreamRoutes = new Map(),
  ) {
    const broadcast = new Broadcast(services);
    this.context = {
      services,
      routes,
      broadcast,
      catchUp: new CatchUp(services, broadcast),
      alerts: new Alerts(services),
      presence: new PresenceBoard(services),
      answerFrames: new AnswerFrames(services),
      botFrames: new BotFrames(services),
      countError: (code) => metrics.streamErrors.inc({ code }),
      backlogs: new Map(),
      strangers: new Set(),
    };
    this.server.on('wsClientError', (error, socket) => {
      refuseUpgrade(socket, new Refusal('invalid_request', error.message));
    });
    services.feed.onAccessChanged(() => {
      for (const connection of this.connections.keys()) connection.recheck();
    });
    this.cancelTimer = services.scheduler.after(TICK_MS, () => this.tick());
  }

  accept(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    this.server.handleUpgrade(request, socket, head, (webSocket) => this.serve(webSocket));
  }

  serve(socket: WebSocket): void {
    this.makeRoom();
    const connection = new ClientStream(socket, this.context);
    this.connections.set(connection, this.accepted++ % PING_TICKS);
    this.metrics.streams.inc();
    socket.on('error', (error) => {
      this.context.services.logger.debug({ cause: error.message }, 'A stream broke its protocol');
    });
    socket.on('close', () => {
      this.connections.delete(connection);
      this.metrics.streams.dec();
      if (this.isClosed && this.connections.size === 0) this.cancelTimer();
    });
  }

  close(): void {
    this.isClosed = true;
    this.cancelTimer();
    this.context.presence.close();
    if (this.connections.size === 0) return;
    this.cancelTimer = this.context.services.scheduler.after(GOODBYE_MS, () => {
      for (const connection of this.connections.keys()) connection.cut();
    });
    const refusal = stopping();
    for (const connection of this.connections.keys()) connection.end(refusal);
  }

  /** The oldest stranger goes, not the newest: else idle sockets could lock everyone out. */
  private makeRoom(): void {
    const { strangers } = this.context;
    const [oldest] = strangers;
    if (!oldest || strangers.size < LIMITS.unauthenticatedSockets) return;
    strangers.delete(oldest);
    oldest.end(new Refusal('overloaded', 'Too many streams have yet to say hello'));
    oldest.cut();
  }

  private tick(): void {
    this.cancelTimer = this.context.services.scheduler.after(TICK_MS, () => this.tick());
    this.context.presence.tick();
    const due = this.ticks++ % PING_TICKS;
    for (const [connection, slot] of this.connections) {
      if (slot !== due) continue;
      // No event marks the end of a session that expires.
      connection.recheck();
      connection.probe();
    }
  }
}
