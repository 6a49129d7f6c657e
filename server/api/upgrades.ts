import type { IncomingMessage, Server } from 'node:http';
import type { Duplex } from 'node:stream';
import { Refusal } from '../../shared/protocol/errors.ts';
import { refuseOnSocket } from './http/errors.ts';
import { withOneLeadingSlash } from './http/path.ts';
import { stopping } from './refusals.ts';

export type UpgradeHandler = (request: IncomingMessage, socket: Duplex, head: Buffer) => void;

/** Shares one port among the WebSocket endpoints, by path. */
export class Upgrades {
  private readonly handlers = new Map<string, UpgradeHandler>();
  private closed = false;

  constructor(private readonly server: Server) {
    server.on('upgrade', (request, socket, head) => {
      if (request.headers.upgrade?.toLowerCase() === 'websocket') this.hand(request, socket, head);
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
    const [path = ''] = withOneLeadingSlash(request.url).split('?', 1);
    const handler = this.handlers.get(path);
    if (this.closed) refuseUpgrade(socket, stopping());
    else if (handler) handler(request, socket, head);
    else refuseUpgrade(socket, new Refusal('not_found', `There is no WebSocket at ${path}`));
  }

  /**
   * Java's HTTP client and `curl --http2` offer `Upgrade: h2c` on ordinary requests, and Node then
   * lets go of the socket. Declining means handing the request back to it without the offer.
   */
  private serveWithoutUpgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    const lines = [`${request.method} ${request.url} HTTP/${request.httpVersion}`];
    for (const [name, values = []] of Object.entries(request.headersDistinct)) {
      if (name !== 'upgrade') lines.push(...values.map((value) => `${name}: ${value}`));
    }
    socket.unshift(Buffer.concat([Buffer.from(`${lines.join('\r\n')}\r\n\r\n`, 'latin1'), head]));
    this.server.emit('encrypted' in socket ? 'secureConnection' : 'connection', socket);
  }
}

export function refuseUpgrade(socket: Duplex, refusal: Refusal): void {
  // Node has removed its own listener, and an unheard error would end the process.
  socket.on('error', () => socket.destroy());
  refuseOnSocket(socket, refusal);
}
