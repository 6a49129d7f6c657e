import { LIMITS } from '../../shared/protocol/limits.ts';
import type { Origin } from '../../shared/time/stamp.ts';
import {
  OLDEST_PROTOCOL_VERSION,
  PROTOCOL_VERSION,
  type FrameOf,
  type PeerFrame,
} from './frames.ts';
import type { LinkId, LinkInfo } from './link-info.ts';
import type { PeerSampling } from './mesh/peer-sampling.ts';
import type { Output } from './output.ts';
import { paceOf, Peer } from './peer.ts';
import type { StoredLog } from './stored-log.ts';
import type { Timekeeper } from './time/timekeeper.ts';

/** Links are counted and dialled this often, which lets the last change be heard of first. */
const UPKEEP_MS = 100;
const REFUSAL_LOG_MS = 60_000;

interface LinkState {
  readonly info: LinkInfo;
  readonly openedAtMs: number;
  helloAtMs: number;
  peer?: Peer;
  /** At the last upkeep. */
  wasLive: boolean;
}

export interface LinksContext {
  readonly self: { readonly origin: Origin; readonly name: string };
  readonly log: StoredLog;
  readonly time: Timekeeper;
  readonly sampling: PeerSampling;
  readonly output: Output;
  /** Called before the peer is sent a heartbeat. */
  readonly onPeerMet: (peer: Peer) => void;
  /** Called before each heartbeat, which must not announce what is still waiting to be pushed. */
  readonly onHeartbeat: (peer: Peer) => void;
  readonly onPeerGone: (peer: Peer, nowMs: number) => void;
  readonly onEnded: (link: LinkId) => void;
}

/** The life of each link: hello, heartbeats, suspicion and the end. Both ends do the same. */
export class Links {
  private readonly links = new Map<LinkId, LinkState>();
  /** The peers last logged as up. One may have several links, as when both ends dial. */
  private readonly loggedUp = new Set<Origin>();
  private upkeepAtMs = -Infinity;
  private lastRefusal: { fault: string; atMs: number } | undefined;
  /** Oldest first. */
  peers: readonly Peer[] = [];
  /** Without sites' replicas, of which a full replica believes nothing. */
  trusted: readonly Peer[] = [];
  hasHadPeer = false;

  constructor(private readonly context: LinksContext) {}

  peerAt(link: LinkId): Peer | undefined {
    return this.links.get(link)?.peer;
  }

  live(nowMs: number): Peer[] {
    return this.peers.filter((peer) => peer.isLive(nowMs));
  }

  /** The peers that count towards the mesh. */
  sampled(nowMs: number): Peer[] {
    return this.trusted.filter(
      (peer) => peer.info.transport === 'websocket' && !peer.isSuspect(nowMs),
    );
  }

  opened(link: LinkId, info: LinkInfo, nowMs: number): void {
    this.links.set(link, { info, openedAtMs: nowMs, helloAtMs: nowMs, wasLive: false });
    this.sendHello(link, info);
  }

  greeted(link: LinkId, hello: FrameOf<'hello'>, nowMs: number): void {
    const { self, log, time, sampling } = this.context;
    const state = this.links.get(link);
    if (!state || state.peer) return;
    if (hello.origin === self.origin) {
      if (state.info.dialled === undefined) return;
      sampling.foundSelf(state.info.dialled);
      return this.close(link, undefined, nowMs);
    }

    const peer = new Peer(link, state.info, hello, log, nowMs);
    time.hear(link, peer, hello.clock);
    if (isInMesh(state.info)) sampling.linked(peer, this.sampled(nowMs));
    state.peer = peer;
    this.peers = [...this.peers, peer];
    if (peer.site === undefined) this.trusted = [...this.trusted, peer];
    this.hasHadPeer ||= peer.site === undefined;
    this.context.onPeerMet(peer);
  }

  /** Ends a link from our side. Without a fault, it is merely not needed. */
  close(link: LinkId, fault: string | undefined, nowMs: number): void {
    this.context.output.send(link, { type: 'bye', fault });
    this.ended(link, fault, nowMs);
  }

  refuse(link: LinkId, fault: string, nowMs: number): void {
    const state = this.links.get(link);
    if (!state) return;
    // A refused peer redials for ever, and the log should not say so each time.
    if (fault !== this.lastRefusal?.fault || nowMs - this.lastRefusal.atMs > REFUSAL_LOG_MS) {
      this.lastRefusal = { fault, atMs: nowMs };
      const fields = { peer: state.peer?.name ?? state.info.remoteHost, reason: fault };
      this.context.output.logs.push({ level: 'warn', message: 'link refused', fields });
    }
    this.close(link, fault, nowMs);
  }

  /** A last heartbeat says what we have, for those who will show what we lack. */
  closeAll(fault: string, nowMs: number): void {
    const { time, output } = this.context;
    for (const peer of this.peers) {
      const last = peer.heartbeat(nowMs, false, this.sampled(nowMs).length, () =>
        time.readingFor(peer.link),
      );
      output.send(peer.link, last);
    }
    for (const link of this.links.keys()) this.close(link, fault, nowMs);
  }

  ended(link: LinkId, fault: string | undefined, nowMs: number): void {
    const { time, sampling, output, onPeerGone } = this.context;
    const state = this.links.get(link);
    if (!state) return;
    const { info, peer } = state;
    this.links.delete(link);
    output.closes.push(link);
    this.context.onEnded(link);
    time.forget(link);
    if (peer) {
      this.peers = this.peers.filter((other) => other !== peer);
      this.trusted = this.trusted.filter((other) => other !== peer);
      this.logDown(peer, fault ?? 'not needed', nowMs);
      onPeerGone(peer, nowMs);
    }

    if (!isInMesh(info) || (peer && this.isReplaced(peer, nowMs))) return;
    if (fault === undefined) {
      if (peer) sampling.released(peer, nowMs);
    } else if (peer?.isSynced) sampling.lost(peer, nowMs);
    else sampling.failed(info.dialled, fault, nowMs);
  }

  advance(nowMs: number, prompt: boolean): void {
    if (nowMs >= this.upkeepAtMs) this.upkeep(nowMs);
    const { time, output, onHeartbeat } = this.context;
    for (const peer of this.peers) {
      const { link } = peer;
      if (!peer.isHeartbeatDue(nowMs, prompt, peer.isMetered && output.isSendingOn(link))) continue;
      onHeartbeat(peer);
      const links = this.sampled(nowMs).length;
      output.send(
        link,
        peer.heartbeat(nowMs, prompt, links, () => time.readingFor(link)),
      );
    }
  }

  private upkeep(nowMs: number): void {
    const { self, sampling } = this.context;
    this.upkeepAtMs = nowMs + UPKEEP_MS;
    for (const [link, state] of this.links) this.check(link, state, nowMs);

    const sampled = this.sampled(nowMs).filter((peer) => peer.isSynced);
    const unneeded =
      duplicateLink(self.origin, this.live(nowMs)) ??
      (sampling.options.discover ? surplusLink(sampled) : undefined);
    if (unneeded) this.close(unneeded.link, undefined, nowMs);
    sampling.advance(this.sampled(nowMs), nowMs);
  }

  private check(link: LinkId, state: LinkState, nowMs: number): void {
    const { peer, info } = state;
    const { closeMs, helloMs } = paceOf(info);
    if ((peer?.silentMs(nowMs) ?? nowMs - state.openedAtMs) > closeMs) {
      return this.close(link, `no answer for ${closeMs / 1000} s`, nowMs);
    }
    // A heartbeat is the only sign that our hello arrived.
    if (!peer?.isSynced && nowMs - state.helloAtMs >= helloMs) {
      state.helloAtMs = nowMs;
      this.sendHello(link, info);
    }
    if (!peer || peer.isLive(nowMs) === state.wasLive) return;
    state.wasLive = !state.wasLive;
    if (state.wasLive) this.logUp(peer);
    else this.logDown(peer, 'no heartbeat', nowMs);

    if (!isInMesh(state.info)) return;
    if (state.wasLive) this.context.sampling.proved(peer);
    else if (!this.isReplaced(peer, nowMs)) this.context.sampling.lost(peer, nowMs);
  }

  /** Whether another link does the work of one that has ended or is under suspicion. */
  private isReplaced(peer: Peer, nowMs: number): boolean {
    return this.sampled(nowMs).some(({ origin }) => origin === peer.origin);
  }

  private sendHello(link: LinkId, info: LinkInfo): void {
    const { self, log, time, sampling, output } = this.context;
    const hello: PeerFrame = {
      type: 'hello',
      protocol: PROTOCOL_VERSION,
      oldestProtocol: OLDEST_PROTOCOL_VERSION,
      origin: self.origin,
      name: self.name,
      address: sampling.isCostly(info) ? undefined : sampling.options.address,
      pinned: !sampling.options.discover || sampling.isCostly(info),
      vectorSize: log.vector.size,
      mends: true,
      binary: true,
      clock: time.readingFor(link),
    };
    output.send(link, hello);
  }

  private logUp(peer: Peer): void {
    if (!this.loggedUp.has(peer.origin)) this.logChange(peer, 'link up');
    this.loggedUp.add(peer.origin);
  }

  private logDown(peer: Peer, reason: string, nowMs: number): void {
    if (this.live(nowMs).some(({ origin }) => origin === peer.origin)) return;
    if (this.loggedUp.delete(peer.origin)) this.logChange(peer, 'link down', reason);
  }

  private logChange({ name, address }: Peer, message: string, reason?: string): void {
    const fields = { peer: name, address, reason };
    this.context.output.logs.push({ level: 'info', message, fields });
  }
}

function isInMesh({ transport, site }: LinkInfo): boolean {
  return transport === 'websocket' && site === undefined;
}

/**
 * A second live link to one peer, as when two replicas dial each other. Only the lower origin
 * chooses, so the two ends never each close the one that the other kept.
 *
 * The oldest link stays, unless some are metered. Then the newest of those does, since a metered
 * link is slow to show that it is dead.
 */
function duplicateLink(self: Origin, live: readonly Peer[]): Peer | undefined {
  const seen = new Set<string>();
  const metered = live.filter((peer) => peer.isMetered).reverse();
  return [...metered, ...live.filter((peer) => !peer.isMetered)].find(({ origin, info }) => {
    const isRepeat = seen.has(origin + info.transport);
    seen.add(origin + info.transport);
    return isRepeat && self < origin;
  });
}

/**
 * A link that both ends can spare; `live` is oldest first. The newer half is safe, because a new
 * link may be the only bridge across a healed partition. So is a peer that is short of links,
 * because it may be unable to reach anyone else.
 */
function surplusLink(live: readonly Peer[]): Peer | undefined {
  if (live.length <= LIMITS.links) return undefined;
  const enough = live.length > LIMITS.maxLinks ? LIMITS.links : LIMITS.links + 1;
  return live.slice(0, live.length / 2).find((peer) => !peer.pinned && peer.links >= enough);
}
