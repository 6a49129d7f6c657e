import type { Authenticator } from '@nats-io/transport-node';
import { LIMITS } from '../../shared/protocol/limits.ts';
import type { Warning } from '../../shared/protocol/status.ts';
import type { Origin } from '../../shared/time/stamp.ts';
import type { Attach, Frame, LinkListener, Logger } from '../replica/ports.ts';
import { Batcher } from './nats/batcher.ts';
import { Bus } from './nats/bus.ts';
import { decodePacket, encodePacket } from './nats/packet.ts';
import type { Packet, PacketKind, Pairing } from './nats/packet.ts';
import { cut, Joiner } from './nats/pieces.ts';
import { Seal, SEAL_BYTES, type Sender, subjectPrefix } from './nats/seal.ts';
import { parseNatsUrl } from './nats/url.ts';
import { QuietLog } from './quiet-log.ts';

const BEACON_MS = 1000;
/** Each payload is sealed or opened in one go, so this bounds that work whatever a server allows. */
const PAYLOAD_BYTES = 256 * 1024;

export interface NatsTransportOptions {
  url: string;
  authenticator?: Authenticator;
  secret: Buffer;
  origin: Origin;
  attach: Attach;
  logger: Logger;
}

/**
 * A link to every other replica of the workspace on a NATS cluster.
 *
 * Every replica broadcasts beacons, which list its sessions. Of each pair, the one with the lower
 * sender opens a session when it hears the other and has none. A beacon or frame that names a
 * session which its reader does not have is answered with `close`, so whichever end forgets a link,
 * both start the next one afresh.
 */
export class NatsTransport {
  private readonly attach: Attach;
  private readonly troubles: QuietLog;
  private readonly seal: Seal;
  private readonly prefix: string;
  private readonly bus: Bus;
  private readonly joiner = new Joiner();
  private readonly batcher = new Batcher((frame, to) => this.sendFrame(frame, to));
  private readonly pairings = new Map<Sender, Pairing>();
  private readonly listeners = new Map<Pairing, LinkListener>();
  private lastSession = 0;
  private hasAnsweredStranger = false;
  private beacons: NodeJS.Timeout | undefined;
  private isClosed = false;

  /** Throws if the URL is not valid. */
  constructor({ url, authenticator, secret, origin, attach, logger }: NatsTransportOptions) {
    this.attach = attach;
    this.troubles = new QuietLog(logger);
    this.seal = new Seal(secret);
    this.prefix = subjectPrefix(secret);
    this.bus = new Bus({
      target: parseNatsUrl(url),
      authenticator,
      name: `causeway-${origin}`,
      subjects: [this.subject('all'), this.subject(this.seal.self)],
      logger,
      up: () => this.beacon(),
      // Nothing is kept for later: new links begin by swapping vectors, which repairs any loss.
      down: () => this.pairings.forEach((pairing) => this.end(pairing)),
      received: (subject, payload) => this.receive(subject, payload),
    });
  }

  /** Returns at once, and keeps trying for as long as NATS is down. */
  start(): void {
    this.beacons ??= setInterval(() => this.beacon(), BEACON_MS);
    this.bus.start();
  }

  warnings(): Warning[] {
    return this.bus.warnings();
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearInterval(this.beacons);
    this.pairings.forEach((pairing) => this.hangUp(pairing));
    await this.bus.close();
  }

  private beacon(): void {
    this.hasAnsweredStranger = false;
    if (this.bus.queuedBytes > LIMITS.peerQueueBytes) return;
    this.publish('beacon', [...this.pairings.values()]);
  }

  private receive(subject: string, payload: Uint8Array): void {
    if (this.isClosed) return;
    const piece = this.seal.open(subject, payload);
    if (typeof piece === 'string') {
      this.troubles.warn(`Ignored a ${piece} message on this workspace's NATS subjects`);
      return;
    }
    const bytes = this.joiner.join(piece);
    const packet = bytes && decodePacket(bytes, this.seal.self);
    if (packet !== undefined) this.handle(piece.sender, packet);
  }

  private handle(peer: Sender, { kind, session, frame }: Packet): void {
    const pairing = this.pairings.get(peer);
    if (session !== undefined && session !== pairing?.session) {
      if (kind === 'open') this.begin({ peer, session });
      else if (kind !== 'close') this.publish('close', [{ peer, session }]);
    } else if (session !== undefined && pairing !== undefined) {
      if (kind === 'frame') this.listeners.get(pairing)?.received(frame);
      if (kind === 'close') this.end(pairing);
    }
    if (kind === 'beacon' && pairing === undefined) this.meet(peer);
  }

  private meet(peer: Sender): void {
    if (this.seal.self < peer) {
      const pairing = { peer, session: ++this.lastSession };
      this.publish('open', [pairing]);
      this.begin(pairing);
    } else if (!this.hasAnsweredStranger) {
      // It is the peer's to open, and an early beacon saves it the wait for our next one.
      this.hasAnsweredStranger = true;
      this.publish('beacon', []);
    }
  }

  private begin(pairing: Pairing): void {
    const previous = this.pairings.get(pairing.peer);
    if (previous !== undefined) this.end(previous);
    this.pairings.set(pairing.peer, pairing);
    // Frames alone are counted, since one message may serve many links.
    const traffic = { bytesIn: 0, bytesOut: 0 };
    const listener = this.attach({
      transport: 'nats',
      traffic: () => traffic,
      send: (frame) => {
        traffic.bytesOut += Buffer.byteLength(frame);
        if (this.isCurrent(pairing)) this.batcher.add(frame, pairing);
      },
      queuedBytes: () => this.bus.queuedBytes,
      close: () => this.hangUp(pairing),
    });
    this.listeners.set(pairing, {
      received: (frame) => {
        traffic.bytesIn += Buffer.byteLength(frame);
        listener.received(frame);
      },
      closed: () => listener.closed(),
    });
  }

  private hangUp(pairing: Pairing): void {
    if (!this.isCurrent(pairing)) return;
    this.batcher.flush();
    this.publish('close', [pairing]);
    this.end(pairing);
  }

  private end(pairing: Pairing): void {
    this.pairings.delete(pairing.peer);
    this.joiner.forget(pairing.peer);
    // Later, because the replica may be inside `attach` or `close` right now.
    queueMicrotask(() => {
      this.listeners.get(pairing)?.closed();
      this.listeners.delete(pairing);
    });
  }

  private isCurrent(pairing: Pairing): boolean {
    return this.pairings.get(pairing.peer) === pairing;
  }

  private sendFrame(frame: Frame, to: readonly Pairing[]): void {
    if (this.bus.queuedBytes <= LIMITS.peerQueueBytes) this.publish('frame', to, frame);
  }

  private publish(kind: PacketKind, to: readonly Pairing[], frame: Frame = ''): void {
    const { maxPayloadBytes } = this.bus;
    if (maxPayloadBytes === undefined) return;
    const only = kind !== 'beacon' && to.length === 1 ? to[0] : undefined;
    const subject = this.subject(only?.peer ?? 'all');
    const pieceBytes = Math.min(maxPayloadBytes, PAYLOAD_BYTES) - SEAL_BYTES;
    for (const piece of cut(encodePacket(kind, to, frame), pieceBytes)) {
      this.bus.publish(subject, this.seal.seal(subject, ...piece));
    }
  }

  private subject(audience: Sender): string {
    return `${this.prefix}.${audience}`;
  }
}
