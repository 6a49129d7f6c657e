import type { LogEvent } from '../../shared/protocol/event.ts';
import type { PeerStatus, Status } from '../../shared/protocol/status.ts';
import { originOf, replicaOf, timeOf, type Origin } from '../../shared/time/stamp.ts';
import type { SystemClock } from '../../shared/time/system-clock.ts';
import { seqOf, type ReadonlyVector } from '../../shared/time/vector.ts';
import { Border } from './border/border.ts';
import { SiteEnd, type SiteIdentity } from './border/site-end.ts';
import { CausalOrder } from './causal-order.ts';
import { decodeFrame } from './frames.ts';
import { Gossip } from './gossip.ts';
import type { LinkId, LinkInfo } from './link-info.ts';
import { Links } from './links.ts';
import { Mender, MENDING_PULL } from './mender.ts';
import { PeerSampling, type MeshOptions } from './mesh/peer-sampling.ts';
import { Output } from './output.ts';
import type { Peer } from './peer.ts';
import type { Random } from './random.ts';
import { Signals } from './signals.ts';
import type { StoredLog } from './stored-log.ts';
import { Timekeeper } from './time/timekeeper.ts';

const WAITING_SHOWN = 100;

type LivePeer = Pick<PeerStatus, 'id' | 'name' | 'lag'> & {
  vector: ReadonlyVector;
  silentMs: number;
  isSite: boolean;
};

export interface ReplicatorOptions {
  readonly identity: { readonly origin: Origin; readonly name: string };
  readonly log: StoredLog;
  readonly clock: SystemClock;
  readonly random: Random;
  readonly skewCorrection: boolean;
  /** Whether nobody is waiting for an event, so that on a metered link it may wait for company. */
  readonly canWait?: (event: LogEvent) => boolean;
  /** For a site's replica. */
  readonly site?: SiteIdentity;
}

/**
 * Replication as a state machine with no network, disk or timers. After any input, and every
 * 50 ms, the caller owes one step:
 *
 * 1. `advance`.
 * 2. In one transaction, store `takeReady()` or a start of it, then each event of its own as it makes
 *    it with `stamp`.
 * 3. `committed`, or `commitFailed`.
 * 4. Put `takeCopies()` in the place of damaged events.
 * 5. Carry out `output`.
 *
 * An event enters `output` only through `committed` or from the log, so none is passed on early.
 */
export class Replicator {
  readonly output = new Output((link, frame) => this.crossing.sent(link, frame));
  /** This replica's end of the links between sites and full replicas. */
  readonly crossing: Border | SiteEnd;
  readonly time: Timekeeper;
  private readonly self: Origin;
  private readonly log: StoredLog;
  private readonly clock: SystemClock;
  private readonly order: CausalOrder;
  private readonly gossip: Gossip;
  private readonly mender: Mender;
  private readonly signals: Signals;
  private readonly sampling: PeerSampling;
  private readonly links: Links;

  /** `isLocal` says which signals do not cross a metered link. */
  constructor(options: ReplicatorOptions, isLocal: (text: string) => boolean) {
    const { identity, log, clock, random, skewCorrection, canWait = () => false } = options;
    const { output } = this;
    const highestStamp = log.highestStamp();
    const time = new Timekeeper({ clock, self: identity, skewCorrection, highestStamp });
    const roundTripMs = (peer: Peer): number => time.timing(peer.link)?.roundTripMs ?? 0;
    this.self = identity.origin;
    this.log = log;
    this.clock = clock;
    this.time = time;
    this.order = new CausalOrder(log.vector);
    this.mender = new Mender(log, output, (peer, reason) =>
      this.links.close(peer.link, reason, this.nowMs()),
    );
    this.signals = new Signals(this.self, output, isLocal);
    this.sampling = new PeerSampling(this.self, random, output, this.nowMs());
    this.links = new Links({
      self: identity,
      log,
      time,
      sampling: this.sampling,
      output,
      onPeerMet: (peer) => this.mender.met(peer),
      onHeartbeat: (peer) => this.gossip.release(peer),
      onPeerGone: (peer, nowMs) => this.gossip.forget(peer, this.links.peers, nowMs),
      onEnded: (link) => this.crossing.closed(link),
    });
    const context = {
      self: this.self,
      log,
      links: this.links,
      output,
      nowMs: () => this.nowMs(),
      logicalMs: () => time.status().logicalMs,
    };
    this.crossing = options.site ? new SiteEnd(options.site, context) : new Border(context);
    this.gossip = new Gossip(
      this.self,
      log,
      this.order,
      output,
      roundTripMs,
      canWait,
      this.crossing,
    );
  }

  start(mesh: MeshOptions): void {
    this.sampling.start(mesh, this.nowMs());
  }

  stop(): void {
    this.links.closeAll('the replica is stopping', this.nowMs());
  }

  linkOpened(link: LinkId, info: LinkInfo): void {
    this.crossing.opened(link, info);
    this.links.opened(link, info, this.nowMs());
  }

  linkClosed(link: LinkId): void {
    this.links.ended(link, 'the connection closed', this.nowMs());
  }

  dialProgressed(address: string): void {
    this.sampling.progressed(address, this.nowMs());
  }

  dialFailed(address: string, fault: string): void {
    this.sampling.failed(address, fault, this.nowMs());
  }

  /** Bytes have come that are not a frame of ours, or not yet. */
  bytesArrived(link: LinkId): void {
    const peer = this.links.peerAt(link);
    if (peer) peer.arrivedAtMs = this.nowMs();
  }

  receive(link: LinkId, text: string): void {
    this.bytesArrived(link);
    const nowMs = this.nowMs();
    const { frame: said, fault } = decodeFrame(text);
    if (fault !== undefined) return this.links.refuse(link, fault, nowMs);
    const frame = said && this.crossing.received(link, said);
    if (frame?.type === 'hello') return this.links.greeted(link, frame, nowMs);
    if (frame?.type === 'bye') return this.links.ended(link, frame.fault, nowMs);

    // Whatever overtakes a hello is dropped, and repaired like any other loss.
    const peer = this.links.peerAt(link);
    if (!frame || !peer) return;
    switch (frame.type) {
      case 'heartbeat':
        peer.hear(frame, nowMs);
        if (frame.clock) this.time.hear(link, peer, frame.clock);
        return this.gossip.reported(peer, frame.stored, nowMs);
      case 'shuffle':
        return this.sampling.shuffled(peer, frame.addresses, this.links.sampled(nowMs));
      case 'signal':
        return this.signals.receive(peer, frame, this.links.peers);
      case 'copies':
        return this.mender.receive(frame.events, nowMs);
      case 'events':
        if (frame.page?.pull === MENDING_PULL) return this.mender.receive(frame.events, nowMs);
        return this.gossip.receive(peer, frame, nowMs);
      case 'review':
      case 'reviewed':
      case 'outline':
        return;
      default:
        return this.gossip.receive(peer, frame, nowMs);
    }
  }

  /** The replica at the other end of a link, once it has said that it takes binary frames. */
  binaryPeerAt(link: LinkId): string | undefined {
    const peer = this.links.peerAt(link);
    return peer?.takesBinary ? replicaOf(peer.origin) : undefined;
  }

  signal(text: string): void {
    this.signals.send(text, this.links.peers);
  }

  /** `prompt` asks peers to report each commit at once, for a caller who is waiting for copies. */
  advance(prompt: boolean): void {
    const nowMs = this.nowMs();
    this.crossing.advance();
    this.links.advance(nowMs, prompt);
    this.gossip.advance(nowMs);
    this.mender.advance(this.links.trusted, nowMs);
  }

  /** Takes an event that came by no link, as in an import. */
  offer(event: LogEvent): void {
    this.order.offer(event);
  }

  /** Others' events, in causal order. Every stamp made from now on is above theirs. */
  takeReady(): LogEvent[] {
    const ready = this.order.takeReady();
    const highest = ready.reduce((top, { stamp }) => (stamp > top ? stamp : top), '');
    if (highest !== '') this.time.observe(timeOf(highest));
    return ready;
  }

  /** Peers' copies of events that are damaged here. */
  takeCopies(): LogEvent[] {
    return this.mender.takeCopies(this.nowMs());
  }

  /** An event that follows everything in the log. The caller appends it before making another. */
  stamp(kind: string, body: string): LogEvent {
    const deps = this.log.headsExcept(this.self);
    const seq = seqOf(this.log.vector, this.self) + 1;
    return { stamp: this.time.nextStamp(), seq, deps, sentAt: this.time.agreedMs(), kind, body };
  }

  /** `postponed` is the end of `takeReady()` that there was no time for. It is ready again. */
  committed(events: readonly LogEvent[], tookMs: number, postponed: readonly LogEvent[]): void {
    this.gossip.committed(events, tookMs, this.links.peers, this.nowMs());
    this.gossip.postpone(postponed);
  }

  commitFailed(): void {
    this.gossip.commitFailed(this.nowMs());
  }

  /** Whether every peer that we are trying for has either failed or told us the time. */
  hasTriedPeers(): boolean {
    const peers = this.links.trusted;
    return (
      !this.sampling.isSeeking(peers) && peers.every(({ link }) => this.time.hasMeasured(link))
    );
  }

  /** Counts replicas, not origins: two runs of one replica may share a disk. */
  copies({ stamp, seq }: LogEvent, counts?: (replicaId: string) => boolean): number {
    const origin = originOf(stamp);
    const holders = this.links.trusted.filter((peer) => peer.stored.has(origin, seq));
    const replicas = [this.self, ...holders.map((peer) => peer.origin)].map(replicaOf);
    return new Set(counts ? replicas.filter(counts) : replicas).size;
  }

  /** What the peer on each link is known to have on disk: the rows that `copies` counts. */
  matrix(): { name: string; stored: ReadonlyVector }[] {
    return this.links.peers.map(({ name, stored }) => ({ name, stored: stored.vector }));
  }

  /** The same rows for the links that are alive, with who is there. */
  livePeers(): LivePeer[] {
    const nowMs = this.nowMs();
    return this.links.live(nowMs).map(({ origin, name, info, stored, arrivedAtMs }) => ({
      id: replicaOf(origin),
      isSite: info.site !== undefined,
      name,
      vector: stored.vector,
      lag: stored.lag,
      silentMs: nowMs - arrivedAtMs,
    }));
  }

  addresses(): string[] {
    return this.sampling.addresses(this.links.live(this.nowMs()));
  }

  /** Where a client could move to. A site's sessions work at no full replica. */
  addressesForClients(): string[] {
    const { crossing } = this;
    if (crossing instanceof Border) return this.addresses();
    const live = this.links.live(this.nowMs());
    return live.flatMap(({ link, address }) => (crossing.isOwnLink(link) && address) || []);
  }

  isCutOff(): boolean {
    const { meteredContacts = [] } = this.sampling.options;
    const knowsOfOthers =
      this.links.hasHadPeer || meteredContacts.length > 0 || this.addresses().length > 0;
    return knowsOfOthers && !this.links.trusted.some((peer) => peer.isLive(this.nowMs()));
  }

  /** The longest round trip of the metered links, if there are any. */
  meteredRoundTripMs(): number | undefined {
    const metered = this.links.trusted.filter((peer) => peer.isMetered);
    if (metered.length === 0) return undefined;
    return Math.max(...metered.map(({ link }) => this.time.timing(link)?.roundTripMs ?? 0));
  }

  /** Events that the peer furthest ahead has and we lack. */
  behind(): number {
    return Math.max(0, ...this.links.trusted.map((peer) => peer.stored.lead));
  }

  warnings(): Status['warnings'] {
    return [
      ...this.time.warnings(),
      ...this.sampling.warnings(this.links.sampled(this.nowMs())),
      ...this.crossing.warnings(),
    ];
  }

  status(): Pick<Status, 'held' | 'waiting' | 'behind' | 'peers' | 'clock'> {
    const live = new Map(this.links.live(this.nowMs()).map((peer) => [peer.origin, peer]));
    return {
      held: this.order.heldCount,
      waiting: this.order.waiting(WAITING_SHOWN),
      behind: this.behind(),
      peers: [...live.values()].map(({ link, origin, name, address, info, stored }) => ({
        id: replicaOf(origin),
        name,
        address,
        transport: info.transport,
        lag: stored.lag,
        metered: info.metered ?? false,
        ...info.traffic?.(),
        ...this.time.timing(link),
        // A site's clock has no say in anything.
        ...(info.site !== undefined && { site: info.site, offsetMs: undefined }),
      })),
      clock: this.time.status(),
    };
  }

  private nowMs(): number {
    return this.clock.monotonicMs();
  }
}
