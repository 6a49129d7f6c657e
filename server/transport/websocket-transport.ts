import assert from 'node:assert';
import type { IncomingMessage } from 'node:http';
import { isIP, type Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { TLSSocket } from 'node:tls';
import { WebSocket, WebSocketServer } from 'ws';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { PEER_PATH } from '../../shared/protocol/paths.ts';
import type { Attach, Dial, Link, Logger } from '../replica/ports.ts';
import type { LinkInfo } from '../replication/link-info.ts';
import { explainSocketError, explainStatus } from './dial-failure.ts';
import {
  handshakeAsDialler,
  handshakeAsListener,
  isMetered,
  type LinkKeys,
  siteAt,
} from './psk-handshake.ts';
import { QuietLog } from './quiet-log.ts';
import { attachStream } from './stream-link.ts';

/** A message is buffered whole before TLS sees it, so this bounds what a stranger can pin. */
const MESSAGE_BYTES = 64 * 1024;

/** For both ends. Ciphertext does not compress. */
const WEBSOCKET_OPTIONS = { maxPayload: MESSAGE_BYTES, perMessageDeflate: false } as const;

/** TCP, HTTPS, the upgrade and the inner handshake take a round trip each: 16 s at 2 s each way. */
const DIAL_TIMEOUT_MS = 20_000;
const METERED_DIAL_TIMEOUT_MS = 60_000;
/** A TLS record or a WebSocket message is of no use until it is whole. This is 2 s of 9.6 kbit/s. */
const SMALL_RECORD_BYTES = 2048;
const STOPPING = 'this replica is stopping';
const UNAVAILABLE =
  'HTTP/1.1 503 Service Unavailable\r\nConnection: close\r\nContent-Length: 0\r\n\r\n';

type Fail = (error: Error) => void;

/**
 * Peer links: TLS 1.3, keyed by the workspace's secret, inside a WebSocket. The WebSocket gets a
 * link through HTTP proxies; the TLS inside it is the only thing that is trusted.
 */
export class WebSocketTransport {
  private readonly keys: LinkKeys;
  private readonly logger: Logger;
  private readonly trustProxy: boolean;
  private readonly refusals: QuietLog;
  private readonly upgrader = new WebSocketServer({
    ...WEBSOCKET_OPTIONS,
    noServer: true,
    clientTracking: false,
  });
  /** How to abandon each handshake that is under way. */
  private readonly handshakes = new Set<Fail>();
  private readonly links = new Set<Link>();
  private isClosed = false;

  constructor(options: LinkKeys & { logger: Logger; trustProxy?: boolean }) {
    this.trustProxy = options.trustProxy ?? false;
    this.keys = options;
    this.logger = options.logger;
    this.refusals = new QuietLog(options.logger);
  }

  readonly dial: Dial = async (address, attach, { metered, onProgress = () => undefined } = {}) => {
    if (this.isClosed) throw new Error(STOPPING);
    const socket = new WebSocket(address + PEER_PATH, {
      ...WEBSOCKET_OPTIONS,
      // The inner handshake authenticates the peer, so a self-signed HTTPS certificate will do.
      rejectUnauthorized: false,
      // Masking keeps chosen bytes off the wire. Ciphertext does that already, and zeros are free.
      generateMask: (mask) => mask.fill(0),
      finishRequest(request) {
        request.once('socket', (wire) =>
          wire.on('connect', onProgress).on('secureConnect', onProgress),
        );
        request.end();
      },
    });
    socket.once('open', onProgress).once('message', onProgress);
    let wire: Socket | undefined;
    let remoteHost: string | undefined;
    let doubt = '';
    const note = (response: IncomingMessage): void => {
      wire = response.socket;
      remoteHost = hostOf(response.socket);
      doubt = certificateDoubt(response.socket);
    };

    const timeoutMs = metered ? METERED_DIAL_TIMEOUT_MS : DIAL_TIMEOUT_MS;
    const stream = await this.handshake(socket, timeoutMs, (shake, fail) => {
      socket.on('error', (cause) => fail(new Error(explainSocketError(cause), { cause })));
      socket.once('upgrade', note);
      socket.once('unexpected-response', (_request, response) => {
        note(response);
        fail(new Error(explainStatus(response.statusCode ?? 0)));
      });
      socket.once('open', () => shake((inner) => handshakeAsDialler(inner, this.keys, metered)));
    }).catch((cause: Error) => {
      throw new Error(cause.message + doubt, { cause });
    });
    assert(wire, 'a WebSocket opens only after its upgrade');
    this.adopt(stream, wire, { dialled: address, remoteHost }, attach);
  };

  /** Takes over an HTTP upgrade of `PEER_PATH`. */
  accept(request: IncomingMessage, connection: Duplex, head: Buffer, attach: Attach): void {
    const remoteHost = (this.trustProxy && forwardedFor(request)) || hostOf(request.socket);
    const refused = (reason: string): void => {
      if (this.isClosed) return;
      this.refusals.warn(`Refused a link from ${remoteHost ?? 'an unknown host'}: ${reason}`);
    };
    if (this.isClosed || this.handshakes.size >= LIMITS.unauthenticatedSockets) {
      refused('too many handshakes are under way');
      connection.on('error', () => connection.destroy());
      connection.end(UNAVAILABLE, () => connection.destroy());
      return;
    }
    this.upgrader.handleUpgrade(request, connection, head, (socket) => {
      this.handshake(socket, LIMITS.helloTimeoutMs, (shake) => {
        shake((inner) => handshakeAsListener(inner, this.keys));
      })
        .then((stream) => this.adopt(stream, request.socket, { remoteHost }, attach))
        .catch((error: Error) => refused(error.message));
    });
  }

  close(): void {
    this.isClosed = true;
    for (const fail of this.handshakes) fail(new Error(STOPPING));
    for (const link of this.links) link.close();
  }

  /** Runs a handshake against the clock, and drops the socket unless it succeeds. */
  private handshake(
    socket: WebSocket,
    timeoutMs: number,
    begin: (shake: (secure: (inner: Duplex) => Promise<TLSSocket>) => void, fail: Fail) => void,
  ): Promise<TLSSocket> {
    return new Promise((resolve, reject) => {
      const settle = (): boolean => {
        clearTimeout(timer);
        return this.handshakes.delete(fail);
      };
      const fail: Fail = (error) => {
        if (!settle()) return;
        socket.terminate();
        reject(error);
      };
      const timer = setTimeout(
        () => fail(new Error(`it did not finish the handshake within ${timeoutMs / 1000} s`)),
        timeoutMs,
      );
      this.handshakes.add(fail);
      // Two round trips remain, and on the slowest links one fills most of the time.
      socket.once('message', () => this.handshakes.has(fail) && timer.refresh());
      begin((secure) => {
        let messageBytes = MESSAGE_BYTES;
        secure(streamOver(socket, () => messageBytes)).then((stream) => {
          if (isMetered(stream)) {
            // Then a cut wastes little.
            messageBytes = SMALL_RECORD_BYTES;
            stream.setMaxSendFragment(SMALL_RECORD_BYTES);
          }
          if (settle()) resolve(stream);
        }, fail);
      }, fail);
    });
  }

  private adopt(
    stream: TLSSocket,
    wire: Socket,
    ends: Pick<LinkInfo, 'dialled' | 'remoteHost'>,
    attach: Attach,
  ): void {
    if (this.isClosed || stream.destroyed) {
      stream.destroy();
      throw new Error('the connection closed');
    }
    // Beneath HTTPS, the peer sees bytes arrive only a record at a time.
    if (wire instanceof TLSSocket) wire.setMaxSendFragment(SMALL_RECORD_BYTES);
    const info: LinkInfo = {
      ...ends,
      transport: 'websocket',
      metered: isMetered(stream),
      site: siteAt(stream),
      traffic: () => ({ bytesIn: wire.bytesRead, bytesOut: wire.bytesWritten }),
    };
    const link = attachStream(stream, wire, info, attach, this.logger);
    this.links.add(link);
    stream.once('close', () => this.links.delete(link));
  }
}

/**
 * An open WebSocket as a byte stream, in messages of bounded size. It never pauses the socket,
 * because a link handles each frame as it arrives.
 */
function streamOver(socket: WebSocket, messageBytes: () => number): Duplex {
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

/** A dual-stack listener reports an IPv4 address inside an IPv6 one. */
function hostOf(socket: Socket): string | undefined {
  return socket.remoteAddress?.replace(/^::ffff:(?=\d+\.)/, '');
}

/** Entries further back than the nearest proxy's own were written by the client. */
function forwardedFor({ headers }: IncomingMessage): string | undefined {
  const host = String(headers['x-forwarded-for']).split(',').at(-1)?.trim() ?? '';
  return isIP(host) ? host : undefined;
}

/** An untrusted certificate stops nothing, but when a dial fails it hints at who answered. */
function certificateDoubt(socket: Socket): string {
  if (!(socket instanceof TLSSocket) || socket.authorized) return '';
  return `; its HTTPS certificate is not trusted (${String(socket.authorizationError)})`;
}
