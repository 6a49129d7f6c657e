import type { WebSocket } from 'ws';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { ApiServices } from '../../api/services.ts';
import type { Chat } from '../../chat/chat.ts';
import type { UserActor } from '../../chat/core/actor.ts';
import type { Cancel } from '../../replica/ports.ts';
import { appIdOf } from '../ids.ts';
import { BotConnection, type Admission } from './bot-connection.ts';
import { Delivery } from './delivery.ts';

/**
 * A bot's sockets on this replica. Everything goes to the newest, since spreading events would lose
 * their order. The session outlives its sockets for a while, so that a reconnect leaves no gap.
 */
export class BotSession {
  readonly delivery: Delivery;
  private connections: readonly BotConnection[] = [];
  /** Takes the newest socket off interactions or, when there is none, keeps the session alive. */
  private cancel: Cancel | undefined;

  constructor(
    private readonly services: ApiServices,
    bot: string,
    private readonly onExpired: () => void,
  ) {
    this.delivery = new Delivery(services, bot);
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
    this.cancel?.();
    this.cancel = newest
      ? chat.botSockets.add(newest)
      : scheduler.after(LIMITS.slackAbsenceMs, this.onExpired);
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
