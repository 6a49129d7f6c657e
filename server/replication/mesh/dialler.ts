import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Output } from '../output.ts';
import { jitter, pick, sample, type Random } from '../random.ts';
import type { AddressEntry } from './address-book.ts';

const FIRST_RETRY_MS = 200;
/** Brings a link back within 5 s of its network. A dial that hangs this long is overlapped. */
const EAGER_RETRY_MS = 2500;
/** For an address that has been dead for long, or that we can do without. */
const IDLE_RETRY_MS = 15_000;
/** Even a dial that fails may be paid for. */
const METERED_RETRY_MS = 30_000;
/** Each step of a handshake takes a round trip, and the time to carry its bytes. */
const ANSWER_MS = 3500;
/** Longer than a metered dial can take, so that none is overlapped. */
const METERED_DIAL_MS = 90_000;
const RECENTLY_LOST_MS = 60_000;
/** A link to a random spare now and then joins parts that know of no failure between them. */
const MIX_MS = 600_000;

/** Decides which addresses to dial, and when. */
export class Dialler {
  private mixAtMs: number;
  private links = 0;
  private lastLossMs = -Infinity;

  constructor(
    private readonly random: Random,
    private readonly output: Output,
    nowMs: number,
  ) {
    this.mixAtMs = nowMs + jitter(random, MIX_MS);
  }

  /** `unlinked` are the entries that we may dial and have no working link to. */
  advance(unlinked: readonly AddressEntry[], links: number, nowMs: number): void {
    this.links = links;
    const isDialling = ({ dialledAtMs = -Infinity, isMetered }: AddressEntry): boolean =>
      nowMs - dialledAtMs < (isMetered ? METERED_DIAL_MS : EAGER_RETRY_MS);
    const spares: AddressEntry[] = [];
    for (const entry of unlinked) {
      if (nowMs < entry.restUntilMs || (entry.isMetered && isDialling(entry))) continue;
      // What we wanted and could not reach is retried even when we have links enough: its coming
      // back may be the end of a partition.
      if (entry.lostAtMs !== undefined || entry.fault !== undefined) this.dial(entry, nowMs);
      else spares.push(entry);
    }

    const hopeful = unlinked.filter((entry) => entry.failures === 0 && isDialling(entry));
    for (const entry of this.choose(spares, LIMITS.links - links - hopeful.length)) {
      this.dial(entry, nowMs);
    }
    if (nowMs >= this.mixAtMs) {
      this.mixAtMs = nowMs + jitter(this.random, MIX_MS);
      const entry = pick(this.random, spares);
      if (entry) this.dial(entry, nowMs);
    }
  }

  /** A dial that is being answered is only slow, and a second would slow it more. */
  progressed(entry: AddressEntry, nowMs: number): void {
    entry.restUntilMs = Math.max(entry.restUntilMs, nowMs + ANSWER_MS);
  }

  linked(entry: AddressEntry): void {
    entry.lostAtMs = entry.dialledAtMs = entry.fault = undefined;
    entry.failures = 0;
  }

  failed(entry: AddressEntry, fault: string, nowMs: number): void {
    const backoffMs = FIRST_RETRY_MS * 2 ** entry.failures++;
    // The rest counts from the start of the dial: one that hung has waited already.
    const sinceMs = entry.dialledAtMs ?? nowMs;
    entry.fault = fault;
    entry.dialledAtMs = undefined;
    this.rest(entry, Math.min(backoffMs, this.longestRestMs(entry, nowMs)), sinceMs);
  }

  lost(entry: AddressEntry, nowMs: number): void {
    this.lastLossMs = nowMs;
    entry.lostAtMs ??= nowMs;
    if (entry.isMetered) entry.dialledAtMs = undefined;
    this.rest(entry, FIRST_RETRY_MS, nowMs);
  }

  /** The link was ended because it was not needed. */
  released(entry: AddressEntry, nowMs: number): void {
    this.linked(entry);
    entry.releasedAtMs = nowMs;
    this.rest(entry, EAGER_RETRY_MS, nowMs);
  }

  /**
   * A crowded peer drops whoever has links enough, so asking it again for our last one would churn
   * for ever. We do with one fewer, until a lost link shows that the mesh has changed.
   */
  private choose(spares: readonly AddressEntry[], wanted: number): AddressEntry[] {
    const isCrowded = ({ releasedAtMs = -Infinity }: AddressEntry): boolean =>
      releasedAtMs > this.lastLossMs;
    const others = spares.filter((entry) => !isCrowded(entry));
    const chosen = sample(this.random, others, wanted);
    return [
      ...chosen,
      ...sample(this.random, spares.filter(isCrowded), wanted - chosen.length - 1),
    ];
  }

  private dial(entry: AddressEntry, nowMs: number): void {
    if (entry.dialledAtMs !== undefined) entry.failures++;
    entry.dialledAtMs = nowMs;
    const isFirstTry = entry.failures === 0;
    this.rest(entry, isFirstTry ? EAGER_RETRY_MS : this.longestRestMs(entry, nowMs), nowMs);
    this.output.dials.push({ address: entry.address, metered: entry.isMetered });
  }

  private longestRestMs({ isContact, isMetered, lostAtMs }: AddressEntry, nowMs: number): number {
    if (isMetered) return METERED_RETRY_MS;
    const isMissed =
      lostAtMs !== undefined && (this.links < LIMITS.links || nowMs - lostAtMs < RECENTLY_LOST_MS);
    return isContact || isMissed || this.links === 0 ? EAGER_RETRY_MS : IDLE_RETRY_MS;
  }

  private rest(entry: AddressEntry, delayMs: number, nowMs: number): void {
    entry.restUntilMs = nowMs + jitter(this.random, delayMs);
  }
}
