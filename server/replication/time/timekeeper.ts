import type { ClockStatus, LinkTiming, Warning } from '../../../shared/protocol/status.ts';
import { HybridClock } from '../../../shared/time/hybrid-clock.ts';
import { formatStamp, timeOf, type HybridTime, type Stamp } from '../../../shared/time/stamp.ts';
import type { SystemClock } from '../../../shared/time/system-clock.ts';
import type { LinkId } from '../link-info.ts';
import { AgreedTime } from './agreed-time.ts';
import type { ClockReading } from './clock-reading.ts';
import { ClockWarnings, setAsideWarning } from './clock-warnings.ts';
import { Guard } from './guard.ts';
import { CommitWait, intervalOver } from './interval-time.ts';
import { LocalClock, type Instant } from './local-clock.ts';
import type { Majority } from './majority.ts';
import { PeerClock, type ClockOwner, type PeerWorkings } from './peer-clock.ts';
import { Pledge } from './pledge.ts';
import { SkewCorrection } from './skew-correction.ts';
import { clocksToTell, surveyClocks, type KnownClock } from './survey.ts';
import { ALARM_MS, LATEST_WALL_MS } from './thresholds.ts';

export interface TimekeeperOptions {
  readonly clock: SystemClock;
  readonly self: ClockOwner;
  readonly skewCorrection: boolean;
  /** A restart resumes from this alone: a saved correction could be counted twice. */
  readonly highestStamp: Stamp | undefined;
}

/** What one stamp was made from. */
export interface StampMaking {
  readonly wallMs: number;
  /** The wall clock after the guard, skew correction and the pledge. */
  readonly physicalMs: number;
  readonly highestSeen: HybridTime;
}

/** The evidence behind `status`, which the lab draws. */
export interface ClockWorkings {
  /** The clocks that were last judged, and the verdict. */
  readonly clocks: readonly KnownClock[];
  readonly majority: Majority | undefined;
  readonly peers: readonly PeerWorkings[];
}

/**
 * All that a replica knows of time. Work that grows with the number of links is done when a
 * reading is made or heard; `nextStamp`, `observe` and `agreedMs` take constant time.
 */
export class Timekeeper {
  onStamp: ((stamp: Stamp, making: StampMaking) => void) | undefined;
  private readonly self: ClockOwner;
  private readonly corrects: boolean;
  private readonly local: LocalClock;
  private readonly hybrid = new HybridClock();
  private readonly correction = new SkewCorrection();
  private readonly pledge = new Pledge();
  private readonly agreed = new AgreedTime();
  private readonly guard = new Guard();
  private readonly clockWarnings = new ClockWarnings();
  private readonly peers = new Map<LinkId, PeerClock>();
  /** Sites' replicas. Their links are timed, and their clocks have no say. */
  private readonly unheeded = new Map<LinkId, PeerClock>();
  private judged: Omit<ClockWorkings, 'peers'> = { clocks: [], majority: undefined };
  private readingsMade = 0;

  constructor({ clock, self, skewCorrection, highestStamp }: TimekeeperOptions) {
    this.self = self;
    this.corrects = skewCorrection;
    this.local = new LocalClock(clock);
    if (highestStamp !== undefined) this.observe(timeOf(highestStamp));
  }

  nextStamp(): Stamp {
    const now = this.now();
    const physicalMs = this.pledgedPhysicalMs(now);
    const highestSeen = this.hybrid.last;
    const time = this.hybrid.tick(physicalMs);
    this.correction.followWritten(time.ms, now);
    const stamp = formatStamp(time, this.self.origin);
    this.onStamp?.(stamp, { wallMs: now.wallMs, physicalMs, highestSeen });
    return stamp;
  }

  /** Every later stamp is above `time`. */
  observe(time: HybridTime): void {
    if (time.ms > this.hybrid.last.ms) this.correction.followWritten(time.ms, this.now());
    this.hybrid.observe(time);
  }

  /** The time to show people. */
  agreedMs(): number {
    return this.sentAtMs(this.now());
  }

  readingFor(link: LinkId): ClockReading {
    const now = this.now();
    const peer = this.peers.get(link) ?? this.unheeded.get(link);
    const physicalMs = this.physicalMs(now);
    const writtenMs = this.correction.writtenMs(now);
    // A pledge cannot be taken back, so none is given on a time that the guard may yet refuse.
    if (physicalMs <= writtenMs + ALARM_MS) this.pledge.renew(physicalMs, now);

    return {
      serial: this.readingsMade++,
      monotonicMs: now.monotonicMs,
      wallMs: now.wallMs,
      logicalMs: this.logicalMs(now),
      writtenMs: Math.max(0, Math.floor(writtenMs)),
      last: this.hybrid.last,
      pledge: this.pledge.terms(now),
      echo: peer?.echo(),
      clocks: clocksToTell(this.survey(now), peer, this.sentAtMs(now) - now.wallMs),
    };
  }

  hear(link: LinkId, owner: ClockOwner, reading: ClockReading): void {
    const now = this.now();
    const clocks = owner.site === undefined ? this.peers : this.unheeded;
    const peer = clocks.get(link);
    if (peer === undefined) clocks.set(link, new PeerClock(owner, reading, now));
    else if (reading.serial > peer.reading.serial) peer.update(reading, now);
    else return;

    if (clocks === this.unheeded) return;
    this.review(now);
    this.follow(reading, now);
  }

  forget(link: LinkId): void {
    const now = this.now();
    this.unheeded.delete(link);
    if (this.peers.delete(link)) this.review(now);
  }

  hasMeasured(link: LinkId): boolean {
    return this.timing(link) !== undefined;
  }

  /** Returns a test that holds once every peer linked now, unless metered, has passed `stamp`. */
  commitWait(stamp: Stamp): () => boolean {
    const awaited = [...this.peers.values()].filter(({ owner }) => !owner.isMetered);
    const wait = new CommitWait(timeOf(stamp), awaited);
    return () => wait.isOver(this.peers.values(), this.now());
  }

  timing(link: LinkId): LinkTiming | undefined {
    const offset = (this.peers.get(link) ?? this.unheeded.get(link))?.wallOffset(this.now());
    if (offset === undefined) return undefined;
    return {
      roundTripMs: toTenths(offset.roundTripMs),
      offsetMs: toTenths(offset.offsetMs),
      errorMs: toTenths(offset.errorMs),
    };
  }

  status(): ClockStatus {
    const now = this.now();
    const logicalMs = this.logicalMs(now);
    return {
      wallMs: now.wallMs,
      logicalMs,
      correctionMs: Math.floor(this.physicalMs(now) - this.ownMs(now)),
      agreedMs: this.sentAtMs(now),
      ...intervalOver(logicalMs, this.peers.values(), now),
      setAside: this.guard.isSetAside(now),
    };
  }

  workings(): ClockWorkings {
    const now = this.now();
    const peers = [...this.peers.values()].flatMap((peer) => peer.workings(now) ?? []);
    return { ...this.judged, peers };
  }

  warnings(): Warning[] {
    const now = this.now();
    // Between two readings of a metered link, its clocks are not out of sight.
    if ([...this.peers.values()].some(({ owner }) => owner.isMetered)) {
      this.clockWarnings.update(this.survey(now), now);
    }
    const warnings = this.clockWarnings.current(now);
    if (this.guard.isSetAside(now)) warnings.push(setAsideWarning(this.self.name));
    return warnings;
  }

  /** Every look at the clock comes through here, so no leap is used before it is noticed. */
  private now(): Instant {
    const now = this.local.read();
    if (now.leapMs > 0) {
      this.guard.suspect(now);
      for (const peer of this.peers.values()) peer.measureAfresh(now);
      this.review(now);
    }
    return now;
  }

  private review(now: Instant): void {
    const peers = [...this.peers.values()];
    const awaitsPeers = peers.length > 0 && !peers.some((peer) => peer.wallOffset(now));
    if (this.guard.awaitsVerdict && awaitsPeers) return;

    const clocks = this.survey(now);
    const majority = this.agreed.update(clocks, now);
    this.judged = { clocks, majority };
    this.guard.judge(majority, clocks, now);
    this.correction.dropShownAbove(this.guard.ceilingMs(now) ?? Infinity, now);
    this.clockWarnings.update(clocks, now);
  }

  /**
   * With no majority, nothing says which of two distant clocks is wrong. Following the later one
   * keeps posts in real order, and can be undone until someone writes.
   */
  private follow({ writtenMs, logicalMs }: ClockReading, now: Instant): void {
    if (writtenMs > 0) this.correction.followWritten(writtenMs, now);
    const ceilingMs = this.guard.ceilingMs(now);
    if (logicalMs <= (ceilingMs ?? this.physicalMs(now) + ALARM_MS)) {
      this.correction.followShown(logicalMs, now);
    } else if (ceilingMs === undefined) {
      this.correction.followDoubted(logicalMs, now);
    }
  }

  private survey(now: Instant): KnownClock[] {
    return surveyClocks(this.self, this.peers.values(), now);
  }

  private ownMs(now: Instant): number {
    return clampWall(this.guard.ownMs(now));
  }

  private physicalMs(now: Instant): number {
    return this.corrects ? this.correction.apply(this.ownMs(now), now) : this.ownMs(now);
  }

  private pledgedPhysicalMs(now: Instant): number {
    return Math.floor(Math.max(this.physicalMs(now), this.pledge.floorMs(now)));
  }

  private logicalMs(now: Instant): number {
    return Math.max(this.pledgedPhysicalMs(now), this.hybrid.last.ms);
  }

  private sentAtMs(now: Instant): number {
    return Math.round(clampWall(this.agreed.at(now) ?? this.guard.ownMs(now)));
  }
}

function clampWall(wallMs: number): number {
  return Math.min(Math.max(wallMs, 0), LATEST_WALL_MS);
}

function toTenths(ms: number): number {
  return Math.round(ms * 10) / 10;
}
