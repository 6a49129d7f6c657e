import type { WebSocket } from 'ws';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { UserActor } from '../../chat/core/actor.ts';
import type { Chat } from '../../chat/chat.ts';
import type { Cancel } from '../../replica/ports.ts';
import { parseJson } from '../../api/json.ts';
import type { ApiServices } from '../../api/services.ts';
import { appIdOf } from '../ids.ts';
import { fieldsOf, stringOf } from '../layout/loose.ts';
import { Delivery } from './delivery.ts';

/** After a first ping, Slack's clients hang up unless another comes within 30 s. */
const PING_INTERVAL_MS = 10_000;
const MAX_UNANSWERED_PINGS = 2;

interface Connection {
  readonly socket: WebSocket;
  readonly actor: UserActor;
  cancelPing?: Cancel;
}

/**
 * A bot's sockets on this replica. All events go to the newest, since spreading them would lose
 * their order. The session outlives its sockets for a while, so that a reconnect leaves no gap.
 */
export class BotSession {
  readonly delivery: Delivery;
  private connections: readonly Connection[] = [];
  private cancelExpiry: Cancel | undefined;

  constructor(
    private readonly services: ApiServices,
    bot: string,
    private readonly onExpired: () => void,
  ) {
    this.delivery = new Delivery(services, bot);
  }

  add(socket: WebSocket, actor: UserActor): void {
    const connection: Connection = { socket, actor };
    socket.on('close', () => this.remove(connection));
    socket.on('error', () => socket.terminate());
    socket.on('message', (data: Buffer) => this.delivery.acknowledge(envelopeIdIn(data)));
    this.keepAlive(connection);

    const [oldest] = this.connections;
    if (oldest && this.connections.length >= LIMITS.slackSockets) {
      this.dismiss(oldest, 'too_many_websockets');
    }
    const num_connections = this.connections.length + 1;
    const connection_info = { app_id: appIdOf(actor.user) };
    const debug_info = { host: this.services.replica.identity.name };
    socket.send(JSON.stringify({ type: 'hello', num_connections, connection_info, debug_info }));
    this.use([...this.connections, connection]);
  }

  /** Ends the sockets whose tokens have been revoked. */
  checkAccess(): void {
    for (const connection of this.connections) {
      if (refusalOf(this.services.chat, connection.actor))
        this.dismiss(connection, 'link_disabled');
    }
  }

  close(): void {
    for (const connection of this.connections) this.dismiss(connection, 'refresh_requested');
    this.cancelExpiry?.();
  }

  private keepAlive(connection: Connection): void {
    const { socket } = connection;
    let unanswered = 0;
    socket.on('pong', () => (unanswered = 0));
    const schedule = (): void => {
      connection.cancelPing = this.services.scheduler.after(PING_INTERVAL_MS, () => {
        if (unanswered++ === MAX_UNANSWERED_PINGS) return socket.terminate();
        socket.ping();
        schedule();
      });
    };
    schedule();
  }

  private dismiss(connection: Connection, reason: string): void {
    const { socket } = connection;
    socket.send(JSON.stringify({ type: 'disconnect', reason }));
    socket.close();
    this.remove(connection);
  }

  private remove(connection: Connection): void {
    connection.cancelPing?.();
    if (!this.connections.includes(connection)) return;
    this.use(this.connections.filter((other) => other !== connection));
  }

  private use(connections: readonly Connection[]): void {
    const [before, newest] = [this.connections.at(-1), connections.at(-1)];
    this.connections = connections;
    if (newest === before) return;
    this.delivery.sendTo(newest && ((frame) => newest.socket.send(frame)));
    this.cancelExpiry?.();
    if (newest) return;
    this.cancelExpiry = this.services.scheduler.after(LIMITS.slackAbsenceMs, this.onExpired);
  }
}

/** Why the actor's token no longer works, if it does not. */
export function refusalOf(chat: Chat, actor: UserActor): Refusal | undefined {
  try {
    chat.access.check(actor);
    return undefined;
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
}

/** Slack ignores a frame that it cannot read, and its clients expect no error frames. */
function envelopeIdIn(frame: Buffer): string {
  try {
    return stringOf(fieldsOf(parseJson(frame)).envelope_id);
  } catch {
    return '';
  }
}
