import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { PassThrough } from 'node:stream';
import tls from 'node:tls';
import { describe, expect, test, vi } from 'vitest';
import { createWebSocketStream, WebSocket, WebSocketServer } from 'ws';
import { WebSocketTransport } from '../../server/transport/websocket-transport.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { PEER_PATH } from '../../shared/protocol/paths.ts';
import { defer } from '../support/cleanup.ts';
import { LinkRecorder } from '../support/links.ts';
import { startProxy } from '../support/proxy.ts';
import { selfSigned } from '../support/self-signed.ts';

const certificate = selfSigned();

async function listen(server: net.Server, scheme = 'ws') {
  server.on('connection', (socket) => {
    socket.on('error', () => {});
    defer(() => socket.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  defer(() => server.close());
  return `${scheme}://127.0.0.1:${(server.address() as net.AddressInfo).port}`;
}

async function startEnd({ key = 1, isHttps = false } = {}) {
  const seen = new LinkRecorder();
  const transport = new WebSocketTransport({ secret: Buffer.alloc(32, key), logger: seen.logger });
  const server = isHttps ? https.createServer(certificate) : http.createServer();
  server.on('upgrade', (request, socket, head) => {
    transport.accept(request, socket, head, seen.attach);
  });
  const address = await listen(server, isHttps ? 'wss' : 'ws');
  defer(() => transport.close());
  const dial = (to: string) => transport.dial(to, seen.attach);
  return Object.assign(seen, { transport, server, address, dial });
}

async function linkedPair(options = {}) {
  const [a, b] = [await startEnd(), await startEnd(options)];
  await a.dial(b.address);
  await expect.poll(() => b.links.length).toBe(1);
  return { a, b, atA: a.links[0], atB: b.links[0] };
}

function mockWebSocketServer(connected: (socket: WebSocket) => void) {
  const server = http.createServer();
  new WebSocketServer({ server }).on('connection', connected);
  return listen(server);
}

async function openWebSocket(address: string) {
  const socket = new WebSocket(address + PEER_PATH);
  await once(socket, 'open');
  return socket;
}

function fakeTimeouts() {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  defer(() => vi.useRealTimers());
}

describe('a link', () => {
  test.each([false, true])('carries frames both ways, in order (HTTPS: %s)', async (isHttps) => {
    const { b, atA, atB } = await linkedPair({ isHttps });
    const frames = ['', '猫 🐈', ...Array.from({ length: 2000 }, (_, n) => `${n}`.repeat(n % 99))];
    for (const frame of frames) for (const { link } of [atA, atB]) link.send(frame);

    await expect.poll(() => atA.frames.length + atB.frames.length).toBe(2 * frames.length);
    expect([atA.frames, atB.frames]).toEqual([frames, frames]);
    expect(atA.link).toMatchObject({ dialled: b.address, remoteHost: '127.0.0.1' });
    expect(atB.link).toMatchObject({ transport: 'websocket', remoteHost: '127.0.0.1' });
    expect(atB.link.dialled).toBeUndefined();
  });

  test('carries the largest frame, and is closed by a larger one', async () => {
    const { b, atA, atB } = await linkedPair();
    atA.link.send('x'.repeat(LIMITS.peerFrameBytes));
    expect(atA.link.queuedBytes()).toBeGreaterThan(LIMITS.peerFrameBytes);
    await expect.poll(() => atB.frames[0]?.length).toBe(LIMITS.peerFrameBytes);
    await expect.poll(() => atA.link.queuedBytes()).toBe(0);

    atA.link.send('x'.repeat(LIMITS.peerFrameBytes + 1));
    await expect.poll(() => [atA.closings, atB.closings]).toEqual([1, 1]);
    expect(b.warnings).toEqual([expect.stringContaining('over the limit')]);
  });

  test('sends what is queued before it closes, and nothing after', async () => {
    const { atA, atB } = await linkedPair();
    atB.link.send('last words');
    atB.link.close();
    atB.link.send('too late');
    await expect.poll(() => [atA.closings, atB.closings]).toEqual([1, 1]);
    expect(atA.frames).toEqual(['last words']);
  });

  test('closes even when the other end is gone without a word', async () => {
    const [a, b] = [await startEnd(), await startEnd()];
    const proxy = await startProxy({ url: b.address });
    await a.dial(proxy.address);
    proxy.blackHole();
    a.transport.close();
    await expect.poll(() => a.links[0].closings).toBe(1);
  });

  test('shows nothing to the network, and ends when a byte is altered', async () => {
    const [a, b] = [await startEnd(), await startEnd()];
    const onWire: Buffer[] = [];
    let isAltering = false;
    const relay = await mockWebSocketServer((near) => {
      const far = new WebSocket(b.address + PEER_PATH);
      near.pause();
      far.on('open', () => near.resume());
      far.on('message', (bytes) => near.send(bytes));
      near.on('message', (bytes: Buffer) => {
        if (isAltering) bytes[bytes.length - 1] ^= 1;
        onWire.push(bytes);
        far.send(bytes);
      });
    });
    await a.dial(relay);
    a.links[0].link.send('a quiz on Mon');
    await expect.poll(() => b.links[0]?.frames).toEqual(['a quiz on Mon']);
    expect(Buffer.concat(onWire).includes('quiz')).toBe(false);

    isAltering = true;
    a.links[0].link.send('altered');
    await expect.poll(() => b.links[0].closings).toBe(1);
    expect(b.links[0].frames).toEqual(['a quiz on Mon']);
  });
});

describe('only the key opens a link', () => {
  test('a wrong key is named at both ends, and logged once', async () => {
    const [a, b] = [await startEnd({ key: 2 }), await startEnd()];
    for (let attempt = 0; attempt < 5; attempt++) {
      await expect(a.dial(b.address)).rejects.toThrow('different workspace key');
    }
    expect(b.warnings).toEqual(['Refused a link from 127.0.0.1: it has a different workspace key']);
    expect([a.links, b.links]).toEqual([[], []]);
  });

  test('a listener with a certificate is refused, and is sent nothing', async () => {
    const a = await startEnd();
    const heard: Buffer[] = [];
    const mock = tls.createServer(certificate, (socket) => {
      socket.on('data', (bytes) => heard.push(bytes)).on('error', () => {});
    });
    const address = await mockWebSocketServer((socket) => {
      mock.emit('connection', createWebSocketStream(socket));
    });
    await expect(a.dial(address)).rejects.toThrow('certificate in place of the workspace key');
    expect([a.links, heard]).toEqual([[], []]);
  });

  test.each(['TLSv1.3', 'TLSv1.2'] as const)(
    'a dialler with a certificate is refused (%s)',
    async (maxVersion) => {
      const b = await startEnd();
      const socket = createWebSocketStream(await openWebSocket(b.address));
      const mock = tls.connect({ ...certificate, socket, maxVersion, rejectUnauthorized: false });
      await expect(once(mock, 'secureConnect')).rejects.toThrow();
      await expect.poll(() => b.warnings).toEqual([expect.stringContaining('did not prove')]);
      expect(b.links).toEqual([]);
    },
  );

  test.each(['{"type":"hello"}', Buffer.alloc(65 * 1024)])('so is noise (%#)', async (noise) => {
    const b = await startEnd();
    const socket = await openWebSocket(b.address);
    socket.send(noise);
    await once(socket, 'close');
    expect(b.warnings).toEqual([expect.stringContaining('not a Causeway replica')]);
  });
});

describe('a failed dial names its cause', () => {
  const answering = (status: number) => (_: unknown, response: http.ServerResponse) =>
    response.writeHead(status).end();
  const gone = async () => {
    const server = net.createServer();
    const address = await listen(server);
    server.close();
    return address;
  };
  const greeting = (socket: net.Socket) => socket.write('220 mail\r\n');

  test.each([
    ['refused', gone],
    ['not a Causeway replica.*HTTP 404', () => listen(http.createServer(answering(404)))],
    ['down behind a proxy', () => listen(http.createServer(answering(502)))],
    ['redirects', () => listen(http.createServer(answering(308)))],
    ['does not speak HTTP', () => listen(net.createServer(greeting))],
    ['not a Causeway replica', () => mockWebSocketServer((socket) => socket.send('welcome'))],
    ['closed during the handshake', () => mockWebSocketServer((socket) => socket.close())],
    ['use ws://', () => listen(http.createServer(), 'wss')],
    ['use wss://', () => listen(https.createServer(certificate), 'ws')],
    [
      'HTTP 404.*certificate is not trusted.*SELF_SIGNED',
      () => listen(https.createServer(certificate, answering(404)), 'wss'),
    ],
  ])('%s', async (cause, start) => {
    const a = await startEnd();
    await expect(a.dial(await start())).rejects.toThrow(new RegExp(cause));
    expect(a.links).toEqual([]);
  });
});

describe('handshakes are bounded', () => {
  test('a dial survives two seconds each way', async () => {
    const [a, b] = [await startEnd(), await startEnd()];
    const proxy = await startProxy({ url: b.address });
    proxy.delay(2000);
    await a.dial(proxy.address);
    await expect.poll(() => b.open.length).toBe(1);
  });

  test('a dial that gets no answer ends, by its timeout or by a stop', async () => {
    const a = await startEnd();
    const silent = await listen(net.createServer());
    fakeTimeouts();
    const timedOut = a.dial(silent);
    vi.advanceTimersByTime(20_000);
    await expect(timedOut).rejects.toThrow('within 20 s');

    const stopped = a.dial(silent);
    a.transport.close();
    await expect(stopped).rejects.toThrow('stopping');
    await expect(a.dial(silent)).rejects.toThrow('stopping');
  });

  test('silent sockets are refused past the limit, and dropped in time', async () => {
    const [a, b] = [await startEnd(), await startEnd()];
    const upgraded = once(b.server, 'upgrade');
    fakeTimeouts();
    const first = await openWebSocket(b.address);
    const [request] = await upgraded;
    // In memory, so that the test needs no more file descriptors than a laptop allows.
    for (let count = 1; count < LIMITS.unauthenticatedSockets; count++) {
      const socket = new PassThrough({ transform: (_bytes, _encoding, done) => done() });
      b.transport.accept(request, socket, Buffer.alloc(0), b.attach);
    }
    await expect(a.dial(b.address)).rejects.toThrow('HTTP 503');

    vi.advanceTimersByTime(LIMITS.helloTimeoutMs);
    await once(first, 'close');
    await a.dial(b.address);
    expect(b.warnings).toEqual([
      expect.stringContaining('too many handshakes'),
      expect.stringContaining('within 10 s'),
    ]);
  });
});
