import type { LogEvent } from '../../shared/protocol/event.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { originOf, type Origin, type Stamp } from '../../shared/time/stamp.ts';
import { seqOf } from '../../shared/time/vector.ts';
import type { Output } from './output.ts';
import type { Peer } from './peer.ts';
import { isDamaged } from './stand-ins.ts';
import type { StoredLog } from './stored-log.ts';

/** Ordinary pulls count from 1. */
export const MENDING_PULL = 0;

const ROUND_MS = 100;
const RETRY_MS = 2000;
/** For an event that has been given up, which only a returning replica could have. */
const LOST_RETRY_MS = 600_000;
const RELINK_MS = 10_000;
/** Putting copies in place may take a rebuild, so those that come in a run are taken together. */
const GATHER_MS = 500;

/** Asks peers for good copies of the events that are damaged here. */
export class Mender {
  private readonly askedAtMs = new WeakMap<Peer, Map<Stamp, number>>();
  private readonly copies = new Map<Stamp, LogEvent>();
  private copyChars = 0;
  private lastCopyAtMs = -Infinity;
  private roundAtMs = -Infinity;
  private relinkAtMs = -Infinity;

  constructor(
    private readonly log: StoredLog,
    private readonly output: Output,
    private readonly relink: (peer: Peer, reason: string) => void,
  ) {}

  /**
   * A peer from before `want` never sends what we have reported as stored. Until our first
   * heartbeat we have reported nothing, so that is the moment to pull from it.
   */
  met(peer: Peer): void {
    const damaged = peer.mends ? [] : this.unanswered().filter(isDamaged);
    if (damaged.length === 0) return;
    const have = new Map(this.log.vector);
    for (const { stamp, seq } of damaged) {
      const origin = originOf(stamp);
      have.set(origin, Math.min(seqOf(have, origin), seq - 1));
    }
    this.output.send(peer.link, {
      type: 'pull',
      number: MENDING_PULL,
      have: Object.fromEntries([...have].filter(([, seq]) => seq > 0)),
      limit: LIMITS.pullEvents,
    });
  }

  advance(peers: readonly Peer[], nowMs: number): void {
    if (this.log.damage.wanted.size === 0 || nowMs < this.roundAtMs) return;
    this.roundAtMs = nowMs + ROUND_MS;
    const wanted = this.unanswered();
    for (const peer of peers.filter((each) => each.isLive(nowMs))) {
      const held = wanted.filter(({ stamp, seq }) => peer.stored.has(originOf(stamp), seq));
      if (peer.mends) this.ask(peer, held, nowMs);
      else this.askByNewLink(peer, held.filter(isDamaged), nowMs);
    }
  }

  receive(events: readonly LogEvent[], nowMs: number): void {
    for (const event of events) {
      const standIn = this.log.damage.wanted.get(event.stamp)?.event;
      const isUseful = standIn !== undefined && standIn.kind !== event.kind;
      if (!isUseful || this.copies.has(event.stamp)) continue;
      this.copies.set(event.stamp, event);
      this.copyChars += event.body.length;
      this.lastCopyAtMs = nowMs;
    }
  }

  takeCopies(nowMs: number): LogEvent[] {
    const isGathering =
      this.copies.size < this.log.damage.wanted.size &&
      this.copyChars < LIMITS.heldChars &&
      nowMs - this.lastCopyAtMs < GATHER_MS;
    if (this.copies.size === 0 || isGathering) return [];
    const copies = [...this.copies.values()];
    this.copies.clear();
    this.copyChars = 0;
    return copies;
  }

  private unanswered(): LogEvent[] {
    const wanted = [...this.log.damage.wanted.values()].map(({ event }) => event);
    return wanted.filter(({ stamp }) => !this.copies.has(stamp));
  }

  private ask(peer: Peer, held: readonly LogEvent[], nowMs: number): void {
    const askedAtMs = this.askedOf(peer);
    const events: [Origin, number][] = [];
    for (const event of held) {
      const retryMs = isDamaged(event) ? RETRY_MS : LOST_RETRY_MS;
      const lastMs = askedAtMs.get(event.stamp);
      if (lastMs !== undefined && (nowMs - lastMs < retryMs || peer.echoedMs <= lastMs)) continue;
      askedAtMs.set(event.stamp, nowMs);
      if (events.push([originOf(event.stamp), event.seq]) === LIMITS.pageEvents) break;
    }
    if (events.length > 0) this.output.send(peer.link, { type: 'want', events });
  }

  /** Only once other peers, and the pull that opened this link, have had time to answer. */
  private askByNewLink(peer: Peer, [first]: readonly LogEvent[], nowMs: number): void {
    if (!first) return;
    const askedAtMs = this.askedOf(peer);
    const sinceMs = askedAtMs.get(first.stamp) ?? nowMs;
    askedAtMs.set(first.stamp, sinceMs);
    if (nowMs - sinceMs < RETRY_MS || nowMs < this.relinkAtMs) return;
    this.relinkAtMs = nowMs + RELINK_MS;
    this.relink(peer, 'linking again, to fetch an event that is damaged');
  }

  private askedOf(peer: Peer): Map<Stamp, number> {
    const askedAtMs = this.askedAtMs.get(peer) ?? new Map<Stamp, number>();
    this.askedAtMs.set(peer, askedAtMs);
    return askedAtMs;
  }
}
