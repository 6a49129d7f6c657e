import type { IncomingMessage, Server } from 'node:http';
import type { Duplex } from 'node:stream';
import { Refusal } from '../../shared/protocol/errors.ts';
import { refuseOnSocket } from './http/errors.ts';
import { stopping } from './refusals.ts';

export type UpgradeHandler = (request: IncomingMessage, socket: Duplex, head: Buffer) => void;

/** Shares one port among the WebSocket endpoints, by path. */
export class Upgrades {
  private readonly handlers = new Map<string, UpgradeHandler>();
  private closed = false;

  constructor(
    private readonly server: Server,
    private readonly routedUrl: (url?: string) => string,
  ) {
    // Java's HTTP client and `curl --http2` offer `Upgrade: h2c` on ordinary requests. Since 22.21
    // and 24.9, Node asks whether to take an offer up. It must be asked: 26 keeps the body otherwise.
    Object.assign(server, { shouldUpgradeCallback: offersWebSocket });
    server.on('upgrade', (request, socket, head) => {
      if (offersWebSocket(request)) this.hand(request, socket, head);
      else this.serveWithoutUpgrade(request, socket, head);
    });
  }

  route(path: string, handler: UpgradeHandler): void {
    this.handlers.set(path, handler);
  }

  close(): void {
    this.closed = true;
  }

  private hand(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    const [path = ''] = this.routedUrl(request.url).split('?', 1);
    const handler = this.handlers.get(path);
    if (this.closed) refuseUpgrade(socket, stopping());
    else if (handler) handler(request, socket, head);
    else refuseUpgrade(socket, new Refusal('not_found', `There is no WebSocket at ${path}`));
  }

  /** An older Node has let go of the socket, so the request is handed back without the offer. */
  private serveWithoutUpgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    const lines = [`${request.method} ${request.url} HTTP/${request.httpVersion}`];
    for (const [name, values = []] of Object.entries(request.headersDistinct)) {
      if (name !== 'upgrade') lines.push(...values.map((value) => `${name}: ${value}`));
    }
    socket.unshift(Buffer.concat([Buffer.from(`${lines.join('\r\n')}\r\n\r\n`, 'latin1'), head]));
    this.server.emit('encrypted' in socket ? 'secureConnection' : 'connection', socket);
  }
}

function offersWebSocket({ headers }: IncomingMessage): boolean {
  return headers.upgrade?.toLowerCase() === 'websocket';
}

export function refuseUpgrade(socket: Duplex, refusal: Refusal): void {
  // Node has removed its own listener, and an unheard error would end the process.
  socket.on('error', () => socket.destroy());
  refuseOnSocket(socket, refusal);
}
