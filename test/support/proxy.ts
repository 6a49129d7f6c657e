import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { defer } from './cleanup.ts';

const PACKET_BYTES = 1400;

export type TestProxy = Awaited<ReturnType<typeof startProxy>>;

/** A stretch of network on loopback, in front of `target`, that a test can break. */
export async function startProxy(target: { url: string }) {
  const targetPort = Number(new URL(target.url).port);
  const sockets = new Set<Socket>();
  const swallowed = new WeakSet<Socket>();
  let state: 'open' | 'cut' | 'black hole' = 'open';
  let delayMs = 0;
  let bytesPerMs = Infinity;
  const carried = { bytes: 0, connections: 0 };

  function forward(from: Socket, to: Socket) {
    let inOrder = Promise.resolve();
    let busyUntilMs = 0;
    const pass = (action: () => void, bytes = 0) => {
      if (swallowed.has(from)) return;
      const nowMs = performance.now();
      busyUntilMs = Math.max(busyUntilMs, nowMs) + bytes / bytesPerMs;
      const waitMs = busyUntilMs - nowMs + delayMs;
      const due = waitMs > 0 ? sleep(waitMs, undefined, { ref: false }) : undefined;
      inOrder = inOrder.then(() => due).then(action);
    };
    sockets.add(from);
    if (state === 'black hole') swallowed.add(from);
    from.on('data', (chunk) => {
      const step = bytesPerMs === Infinity ? chunk.length : PACKET_BYTES;
      for (let start = 0; start < chunk.length; start += step) {
        const packet = chunk.subarray(start, start + step);
        pass(() => {
          if (to.destroyed) return;
          carried.bytes += packet.length;
          to.write(packet);
        }, packet.length);
      }
    });
    from.on('end', () => pass(() => to.end()));
    // An error is followed by a close, which is passed on.
    from.on('error', () => {});
    from.on('close', () => {
      sockets.delete(from);
      pass(() => to.end());
    });
  }

  const dropAll = () => sockets.forEach((socket) => socket.destroy());
  const server = createServer({ noDelay: true, allowHalfOpen: true }, (client) => {
    if (state === 'cut') return void client.destroy();
    carried.connections++;
    const upstream = connect({
      host: '127.0.0.1',
      port: targetPort,
      noDelay: true,
      allowHalfOpen: true,
    });
    forward(client, upstream);
    forward(upstream, client);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  defer(() => {
    server.close();
    dropAll();
  });

  const { port } = server.address() as AddressInfo;
  return {
    port,
    url: `http://127.0.0.1:${port}`,
    address: `ws://127.0.0.1:${port}`,
    /** TCP payload that has come out at the far end, both ways together. */
    carried,
    /** Closes every connection, and each new one. */
    cut() {
      state = 'cut';
      dropAll();
    },
    /** Swallows all traffic, closes included: both ends think that they are still connected. */
    blackHole() {
      state = 'black hole';
      sockets.forEach((socket) => swallowed.add(socket));
    },
    /** Delays each direction by this much. */
    delay(ms: number) {
      delayMs = ms;
    },
    /** Limits each direction of each connection. */
    throttle(kbitsPerSecond: number) {
      bytesPerMs = kbitsPerSecond / 8;
    },
    /** New connections pass. Swallowed ones stay so, as behind a NAT that lost its state. */
    heal() {
      state = 'open';
      delayMs = 0;
    },
  };
}
