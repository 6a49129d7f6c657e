import type { IncomingMessage, Server } from 'node:http';
import type { Socket } from 'node:net';

/** Under TLS a request has another socket object than its connection had, but the same ends. */
const endsOf = ({ remoteAddress, remotePort, localAddress }: Socket): string =>
  `${remoteAddress} ${remotePort} ${localAddress}`;

/**
 * Bounds the connections that have yet to send a request. The oldest goes, not the newest: else
 * idle sockets could lock everyone out.
 */
export function limitSilentSockets(server: Server, limit: number): void {
  const silent = new Map<string, Socket>();
  server.on('connection', (socket: Socket) => {
    const ends = endsOf(socket);
    silent.set(ends, socket);
    socket.once('close', () => {
      if (silent.get(ends) === socket) silent.delete(ends);
    });
    for (const [oldestEnds, oldest] of silent) {
      if (silent.size <= limit) break;
      silent.delete(oldestEnds);
      oldest.destroy();
    }
  });

  const heard = ({ socket }: IncomingMessage): void => {
    if (silent.size > 0) silent.delete(endsOf(socket));
  };
  server.prependListener('request', heard).prependListener('upgrade', heard);
}
