import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { defer } from './cleanup.ts';

export type TestProxy = Awaited<ReturnType<typeof startProxy>>;

/** A stretch of network on loopback, in front of `target`, that a test can break. */
export async function startProxy(target: { url: string }) {
  const targetPort = Number(new URL(target.url).port);
  const sockets = new Set<Socket>();
  const swallowed = new WeakSet<Socket>();
  let state: 'open' | 'cut' | 'black hole' = 'open';
  let delayMs = 0;

  function forward(from: Socket, to: Socket) {
    let inOrder = Promise.resolve();
    const pass = (action: () => void) => {
      if (swallowed.has(from)) return;
      const due = delayMs > 0 ? sleep(delayMs, undefined, { ref: false }) : undefined;
      inOrder = inOrder.then(() => due).then(action);
    };
    sockets.add(from);
    if (state === 'black hole') swallowed.add(from);
    from.on('data', (chunk) => pass(() => to.write(chunk)));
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
    /** New connections pass. Swallowed ones stay so, as behind a NAT that lost its state. */
    heal() {
      state = 'open';
      delayMs = 0;
    },
  };
}
