import { LIMITS } from '../../shared/protocol/limits.ts';
import type { Origin } from '../../shared/time/stamp.ts';
import type { FrameOf } from './frames.ts';
import type { LinkId, LinkInfo } from './link-info.ts';
import { isUnspecified, resolveAddress } from './mesh/address.ts';
import { PeerVector } from './peer-vector.ts';
import type { StoredLog } from './stored-log.ts';
import { ENTRY_MS, VectorReport } from './vector-report.ts';

export const HEARTBEAT_MS = 1000;
/** With news, heartbeats come this often. They are the announcements of links off the tree. */
const ANNOUNCE_MS = 300;
/** Three missed heartbeats: the link no longer counts and is redialled, but may yet recover. */
const SUSPECT_MS = 3 * HEARTBEAT_MS;

/** The replica at the other end of one link, from its hello on. */
export class Peer {
  readonly origin: Origin;
  readonly name: string;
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
  /** When the link last proved that it works both ways. */
  provedAtMs: number;

  private readonly firstReportMs: number;
  private heard = 0;
  private wantsPrompt = false;
  private askedPrompt = false;
  private heartbeatAtMs = -Infinity;

  constructor(
    readonly link: LinkId,
    readonly info: LinkInfo,
    hello: FrameOf<'hello'>,
    log: StoredLog,
    nowMs: number,
  ) {
    this.origin = hello.origin;
    this.name = hello.name;
    this.pinned = hello.pinned;
    this.mends = hello.mends ?? false;
    this.takesBinary = hello.binary ?? false;
    this.address = (hello.address && resolveAddress(hello.address, info)) ?? info.dialled;
    this.isAddressGuessed = hello.address !== undefined && isUnspecified(hello.address);
    this.stored = new PeerVector(log);
    this.report = new VectorReport(log.vector, info.transport === 'nats');
    this.firstReportMs = hello.vectorSize * ENTRY_MS;
    this.provedAtMs = nowMs;
  }

  /** Its first heartbeat has come, and with it its whole vector. */
  get isSynced(): boolean {
    return this.heard > 0;
  }

  /** A large vector gets time to arrive, since a second link would only slow it down. */
  isSuspect(nowMs: number): boolean {
    return nowMs - this.provedAtMs > SUSPECT_MS + (this.isSynced ? 0 : this.firstReportMs);
  }

  isLive(nowMs: number): boolean {
    return this.isSynced && !this.isSuspect(nowMs);
  }

  hear(heartbeat: FrameOf<'heartbeat'>, nowMs: number): void {
    // On a slow link the first acknowledgement is a round trip away, so hearing must do until then.
    const isProof = this.report.acknowledge(heartbeat.ack) || !this.report.wasEverAcked;
    if (isProof && (this.isSynced || heartbeat.number > 0)) this.provedAtMs = nowMs;
    for (const [origin, seq] of Object.entries(heartbeat.stored)) this.stored.learn(origin, seq);
    if (heartbeat.number < this.heard) return;
    // The peer may be waiting to hear that we have its vector.
    if (!this.isSynced && heartbeat.number > 0) this.heartbeatAtMs = -Infinity;
    this.heard = heartbeat.number;
    this.wantsPrompt = heartbeat.prompt;
    this.links = heartbeat.links;
  }

  isHeartbeatDue(nowMs: number, prompt: boolean): boolean {
    const news = this.report.unreportedEvents;
    const isUrgent = news >= LIMITS.pageEvents || (news > 0 && this.wantsPrompt);
    if (isUrgent || (prompt && !this.askedPrompt)) return true;
    return nowMs - this.heartbeatAtMs >= (news > 0 ? ANNOUNCE_MS : HEARTBEAT_MS);
  }

  heartbeat(nowMs: number, prompt: boolean): Omit<FrameOf<'heartbeat'>, 'links' | 'clock'> {
    this.heartbeatAtMs = nowMs;
    this.askedPrompt = prompt;
    return { type: 'heartbeat', ...this.report.next(nowMs), ack: this.heard, prompt };
  }
}
