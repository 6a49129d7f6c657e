import { Duplex } from 'node:stream';
import type { WebSocket } from 'ws';

/** A message is buffered whole before TLS sees it, so this bounds what a stranger can pin. */
export const MESSAGE_BYTES = 64 * 1024;

/** For both ends. Ciphertext does not compress. */
export const WEBSOCKET_OPTIONS = { maxPayload: MESSAGE_BYTES, perMessageDeflate: false } as const;

/**
 * An open WebSocket as a byte stream, in messages of bounded size. It never pauses the socket,
 * because a link handles each frame as it arrives.
 */
export function streamOver(socket: WebSocket, messageBytes = (): number => MESSAGE_BYTES): Duplex {
  const stream = new Duplex({
    read() {},
    write(bytes: Buffer, _encoding, done) {
      const most = messageBytes();
      let start = 0;
      for (; bytes.length - start > most; start += most) {
        socket.send(bytes.subarray(start, start + most));
      }
      socket.send(bytes.subarray(start), done);
    },
    final(done) {
      socket.close();
      done();
    },
    destroy(error, done) {
      socket.terminate();
      done(error);
    },
  });
  socket.on('message', (bytes) => stream.push(bytes));
  socket.on('error', (error) => stream.destroy(error));
  socket.on('close', () => stream.destroy());
  return stream;
}
