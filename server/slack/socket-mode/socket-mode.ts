import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { LRUCache } from 'lru-cache';
import { nanoid } from 'nanoid';
import { WebSocketServer } from 'ws';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { UserActor } from '../../chat/core/actor.ts';
import type { ApiServices } from '../../api/services.ts';
import { refuseUpgrade } from '../../api/upgrades.ts';
import type { Admission } from './bot-connection.ts';
import { BotSession, refusalOf } from './bot-session.ts';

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
    services.replica.onDelivered(() => {
      for (const { delivery } of this.sessions.values()) delivery.wake();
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
    const session =
      this.sessions.get(bot) ?? new BotSession(this.services, bot, () => this.sessions.delete(bot));
    this.sessions.set(bot, session);
    return session;
  }
}
