// The replica at the other end of one link: whether it is alive, and when it is owed a heartbeat.
//
// Alive means that bytes arrive, both ways. A frame may take minutes on a thin link, with every
// heartbeat stuck behind it, so any byte counts, and each heartbeat says how long its sender has
// itself heard nothing. For the same reason, time alone never shows that a request was lost. That
// takes a heartbeat which echoes a clock reading that we sent after the request.
import { LIMITS } from '../../shared/protocol/limits.ts';
import type { Origin } from '../../shared/time/stamp.ts';
import type { FrameOf } from './frames.ts';
import type { LinkId, LinkInfo } from './link-info.ts';
import { isUnspecified, resolveAddress } from './mesh/address.ts';
import { ENTRY_MS, PeerVector, VectorReport } from './peer-vector.ts';
import type { StoredLog } from './stored-log.ts';

export interface LinkPace {
  /** A hello is repeated this often, until a heartbeat shows that it came. */
  readonly helloMs: number;
  readonly heartbeatMs: number;
  /** With news, a heartbeat comes this soon. It is the announcement of a link off the tree. */
  readonly announceMs: number;
  /** After this much silence the link no longer counts and is redialled, but may yet recover. */
  readonly suspectMs: number;
  readonly closeMs: number;
}

const ORDINARY: LinkPace = {
  helloMs: 1000,
  heartbeatMs: 1000,
  announceMs: 300,
  suspectMs: 3000,
  // Long enough to ride out a paused process, whose link is redialled meanwhile.
  closeMs: 15_000,
};

const METERED: LinkPace = {
  helloMs: 15_000,
  // Many proxies end a connection that is idle for a minute.
  heartbeatMs: 55_000,
  announceMs: 3000,
  // It is never redialled while it stands.
  suspectMs: Infinity,
  closeMs: 120_000,
};

export const paceOf = ({ metered }: LinkInfo): LinkPace => (metered ? METERED : ORDINARY);

export class Peer {
  readonly origin: Origin;
  readonly name: string;
  readonly isMetered: boolean;
  /** As in `LinkInfo`. */
  readonly site: string | undefined;
  readonly pinned: boolean;
  readonly mends: boolean;
  readonly takesBinary: boolean;
  /** Where we, and others like us, could dial it. */
  readonly address: string | undefined;
  /** Its host is only where the link came from, which may be a NAT or proxy that others share. */
  readonly isAddressGuessed: boolean;
  readonly stored: PeerVector;
  readonly report: VectorReport;
  /** How many links it says that it has. */
  links = 0;
  /** When a byte last came from it. */
  arrivedAtMs: number;
  /** By our clock. All that we sent before then has reached it or is lost, and so have its answers. */
  echoedMs = -Infinity;

  private readonly pace: LinkPace;
  private readonly firstReportMs: number;
  private heard = 0;
  private ackedAtMs: number;
  /** How long it had heard nothing from us, at its last heartbeat. */
  private deafMs = 0;
  private wantsPrompt = false;
  private askedPrompt = false;
  /** When it was last sent a heartbeat with a clock reading. */
  private readingAtMs = -Infinity;
  /** Events stored since the last heartbeat that it should hear of, and when the first was. */
  private news = 0;
  private newsAtMs = 0;

  constructor(
    readonly link: LinkId,
    readonly info: LinkInfo,
    hello: FrameOf<'hello'>,
    log: StoredLog,
    nowMs: number,
  ) {
    this.origin = hello.origin;
    this.name = hello.name;
    this.isMetered = info.metered ?? false;
    this.site = info.site;
    this.pinned = hello.pinned || this.isMetered;
    this.mends = hello.mends ?? false;
    this.takesBinary = hello.binary ?? false;
    this.address = (hello.address && resolveAddress(hello.address, info)) ?? info.dialled;
    this.isAddressGuessed = hello.address !== undefined && isUnspecified(hello.address);
    this.stored = new PeerVector(log);
    this.report = new VectorReport(log.vector, info.transport === 'nats');
    this.pace = paceOf(info);
    this.firstReportMs = hello.vectorSize * ENTRY_MS;
    this.arrivedAtMs = this.ackedAtMs = nowMs;
  }

  /** Its first heartbeat has come, and with it its whole vector. */
  get isSynced(): boolean {
    return this.heard > 0;
  }

  /** How long the link has carried nothing, in the worse of its two directions. */
  silentMs(nowMs: number): number {
    return Math.max(nowMs - this.arrivedAtMs, this.deafMs);
  }

  /** A large vector gets time to arrive, since NATS shows nothing of a frame until it has. */
  isSuspect(nowMs: number): boolean {
    return this.silentMs(nowMs) > this.pace.suspectMs + (this.isSynced ? 0 : this.firstReportMs);
  }

  isLive(nowMs: number): boolean {
    return this.isSynced && !this.isSuspect(nowMs);
  }

  hear(heartbeat: FrameOf<'heartbeat'>, nowMs: number): void {
    if (this.report.acknowledge(heartbeat.ack) || !this.report.wasEverAcked) this.ackedAtMs = nowMs;
    this.echoedMs = Math.max(this.echoedMs, heartbeat.clock?.echo?.sentMs ?? -Infinity);
    for (const [origin, seq] of Object.entries(heartbeat.stored)) this.stored.learn(origin, seq);
    // A released replica does not say, but its acknowledgements stand still when it hears nothing.
    this.deafMs = heartbeat.silentMs ?? nowMs - this.ackedAtMs;
    if (heartbeat.number < this.heard) return;
    // The peer may be waiting to hear that we have its vector.
    if (!this.isSynced && heartbeat.number > 0) this.readingAtMs = -Infinity;
    this.heard = heartbeat.number;
    this.wantsPrompt = heartbeat.prompt;
    this.links = heartbeat.links;
  }

  addNews(events: number, nowMs: number): void {
    if (this.news === 0) this.newsAtMs = nowMs;
    this.news += events;
  }

  /** `hasCompany`: other frames are leaving on the link now, so a heartbeat would cost little. */
  isHeartbeatDue(nowMs: number, prompt: boolean, hasCompany: boolean): boolean {
    if (this.isReadingDue(nowMs) || (prompt && !this.askedPrompt)) return true;
    if (this.news === 0) return false;
    if (this.wantsPrompt || this.news >= LIMITS.pageEvents) return true;
    if (this.isMetered) return hasCompany || nowMs - this.newsAtMs >= this.pace.announceMs;
    // Announcements alone could fill a link whose heartbeats are already queueing.
    const isBackedUp = nowMs - this.echoedMs > this.pace.suspectMs;
    return !isBackedUp && nowMs - this.readingAtMs >= this.pace.announceMs;
  }

  heartbeat(
    nowMs: number,
    prompt: boolean,
    links: number,
    readClock: () => FrameOf<'hello'>['clock'],
  ): FrameOf<'heartbeat'> {
    // A reading is most of a heartbeat's bytes.
    const hasReading = !this.isMetered || this.isReadingDue(nowMs);
    if (hasReading) this.readingAtMs = nowMs;
    this.askedPrompt = prompt;
    this.news = 0;
    return {
      type: 'heartbeat',
      ...this.report.next(nowMs, this.echoedMs),
      ack: this.heard,
      silentMs: Math.max(0, Math.round(nowMs - this.arrivedAtMs)),
      prompt,
      links,
      clock: hasReading ? readClock() : undefined,
    };
  }

  private isReadingDue(nowMs: number): boolean {
    return nowMs - this.readingAtMs >= this.pace.heartbeatMs;
  }
}
