import TinyQueue from 'tinyqueue';
import { DAY_MS } from '../../../shared/time/durations.ts';
import type { LinkId } from '../../replication/link-info.ts';
import type { Remains } from '../blob-store.ts';
import { lengthOf } from '../disk.ts';
import type { Hash, UsedBlob } from '../pieces.ts';
import { Download, LIST, type Part } from './download.ts';
import type { FrameOf } from './frames.ts';
import type { Holdings, LinkFacts, Orders } from './ports.ts';
import { PeerSource } from './source.ts';

/** Checked pieces that wait for the disk. Past this nothing more is asked for. */
const UNWRITTEN_BYTES = 4 * 1024 * 1024;
const REST_AFTER_FAILURE_MS = 10_000;
const ASK_AGAIN_MS = 1000;
/** How long a replica that fetches on demand keeps at a blob that is asked of it, or is coming. */
export const ERRAND_MS = 10 * 60_000;
/** How long a person's request stands, from when it was made or a slice last came. */
export const ASKED_MS = DAY_MS;
/** A metered peer says when it gets what it was asked for, so it is seldom asked again. */
const METERED_RETRY = { firstMs: 60_000, factor: 4 };

/** Gets what is wanted: asks every peer who has it, then takes its pieces from all who do. */
export class BlobFetcher {
  readonly wants = new Wants();
  /** Offered by a peer, and too large for what is left of the disk. */
  readonly waitingForRoom = new Set<Hash>();
  private readonly sources = new Map<LinkId, PeerSource>();
  private unwrittenBytes = 0;

  constructor(
    private readonly holdings: Holdings,
    private readonly orders: Orders,
  ) {}

  /** False for one that stays beyond a metered link until a person asks for it. */
  isComing(want: Want, nowMs: number): boolean {
    const mayCome = ({ link }: PeerSource): boolean => mayCross(want, link, nowMs);
    return (
      [...this.sources.values()].every(mayCome) ||
      isAsked(want, nowMs) ||
      this.isOffered(want.blob.hash)
    );
  }

  linkOpened(link: LinkId, facts: LinkFacts, nowMs: number): void {
    const source = new PeerSource(facts, this.orders.nextNumber);
    this.sources.set(link, source);
    for (const want of this.wants.all()) {
      if (mayCross(want, facts, nowMs)) source.askAbout(want.blob.hash, false);
    }
  }

  linkClosed(link: LinkId, nowMs: number): void {
    const source = this.sources.get(link);
    this.sources.delete(link);
    if (source) this.withdrawAll(source, nowMs);
  }

  want(blob: UsedBlob, need: Need, nowMs: number): void {
    this.wants.add(blob, need, nowMs);
  }

  unwant(hash: Hash): void {
    this.wants.delete(hash);
    this.waitingForRoom.delete(hash);
    for (const source of this.sources.values()) source.forget(hash);
  }

  offered(link: LinkId, { number, hashes }: FrameOf<'have'>, nowMs: number): void {
    const source = this.sources.get(link);
    source?.answered(number, nowMs);
    for (const want of hashes.flatMap((hash) => this.wants.get(hash) ?? [])) {
      if (!source || want.restsUntilMs > nowMs || !mayCross(want, source.link, nowMs)) continue;
      source.offered(want.blob.hash, isUrgent(want, nowMs));
    }
  }

  /** Without `bytes`, the peer lacks what it had offered. */
  answered(link: LinkId, number: number, bytes: Buffer | undefined, nowMs: number): void {
    const source = this.sources.get(link);
    const request = source?.settle(number, nowMs);
    if (!source || !request) return;
    const { part, offset, length } = request;
    const { download, index } = part;
    const { hash } = download.blob;
    if (bytes?.length !== length) {
      part.unasked.push({ offset, length });
      return this.withdraw(source, hash, nowMs);
    }
    const want = this.wantOf(download);
    if (want && isAsked(want, nowMs)) want.askedUntilMs = nowMs + ASKED_MS;
    const slices = part.fill(offset, bytes);
    if (!slices) return;
    source.parts.delete(part);
    if (!download.isGenuine(part, slices)) {
      download.startAgain(part);
      this.orders.send(link, { type: 'doubt', hash });
      return this.withdraw(source, hash, nowMs);
    }
    this.unwrittenBytes += lengthOf(slices);
    if (index === LIST) download.begin(Buffer.concat(slices), []);
    this.orders.tasks.push({ type: 'write', download, index, slices });
  }

  /** False for an attempt that has been given up. */
  isCurrent(download: Download): boolean {
    return this.wantOf(download) !== undefined;
  }

  resumed(download: Download, { list, pieces }: Remains): void {
    download.begin(list, pieces);
    this.completeIfWhole(download);
  }

  /** Owed for every `write`, whether or not it worked. */
  writeEnded(slices: readonly Buffer[]): void {
    this.unwrittenBytes -= lengthOf(slices);
  }

  written(download: Download, index: number, nowMs: number): void {
    const want = this.wantOf(download);
    if (!want || index === LIST) return;
    want.untilMs = Math.max(want.untilMs, nowMs + ERRAND_MS);
    download.stored();
    this.completeIfWhole(download);
  }

  failed(download: Download, nowMs: number): void {
    const want = this.wantOf(download);
    if (want) this.rest(want, nowMs);
  }

  advance(nowMs: number): void {
    for (const want of this.wants.due(nowMs)) this.review(want, nowMs);
    for (const [link, source] of this.sources) {
      if (source.expire(nowMs)) this.withdrawAll(source, nowMs);
      this.ask(link, source, nowMs);
      while (source.hasRoom && this.unwrittenBytes < UNWRITTEN_BYTES) {
        const part = this.nextPart(source, nowMs);
        const request = part && source.request(part, nowMs);
        if (!request) break;
        this.orders.send(link, request);
      }
    }
  }

  private review(want: Want, nowMs: number): void {
    const { hash } = want.blob;
    if (want.untilMs <= nowMs && !isAsked(want, nowMs)) {
      this.unwant(hash);
      this.orders.tasks.push({ type: 'abandon', blob: want.blob });
    } else if (!this.isOffered(hash)) {
      want.rounds++;
      const isMeteredDue = want.meteredDueAtMs <= nowMs;
      if (isMeteredDue) {
        want.meteredDueAtMs = nowMs + want.meteredWaitMs;
        want.meteredWaitMs = Math.min(DAY_MS, want.meteredWaitMs * METERED_RETRY.factor);
      }
      for (const source of this.sources.values()) {
        const isDue = isMeteredDue || !source.link.isMetered;
        if (isDue && mayCross(want, source.link, nowMs))
          source.askAbout(hash, isUrgent(want, nowMs));
      }
    }
  }

  private ask(link: LinkId, source: PeerSource, nowMs: number): void {
    const question = source.nextQuestion(nowMs);
    if (!question) return;
    const wants = question.hashes.flatMap((hash) => this.wants.get(hash) ?? []);
    const blobs = wants.map(
      ({ blob: { hash }, rounds, untilMs, urgentUntilMs, askedUntilMs, notFrom }) => {
        // Peers are sent on an errand only when a whole round has found nobody who has it.
        if ((rounds < 2 && !source.link.isMetered) || this.isOffered(hash)) return { hash };
        const left = (endMs: number, mostMs = ERRAND_MS): number =>
          Math.round(Math.max(0, Math.min(mostMs, endMs - nowMs)));
        const times = {
          wantedMs: left(untilMs),
          urgentMs: left(urgentUntilMs),
          askedMs: left(askedUntilMs, ASKED_MS),
        };
        return { hash, ...times, ...(notFrom.length > 0 && { notFrom }) };
      },
    );
    this.orders.send(link, { type: 'ask', number: question.number, blobs });
  }

  /** What a reader is waiting for comes first, and otherwise the smallest. */
  private nextPart(source: PeerSource, nowMs: number): Part | undefined {
    const begun = [...source.parts].filter((part) => part.unasked.length > 0);
    const begunOf = (want: Want): Part | undefined =>
      begun.find((part) => part.download === want.download);
    const precedes = (a: Want, b: Want): boolean =>
      isUrgent(a, nowMs) === isUrgent(b, nowMs) ? a.blob.bytes < b.blob.bytes : isUrgent(a, nowMs);
    let best: Want | undefined;
    for (const hash of source.offers) {
      const want = this.wants.get(hash);
      if (!want || (best && !precedes(want, best))) continue;
      want.download ??= this.begin(want, nowMs);
      if (want.download?.hasUntaken || begunOf(want)) best = want;
    }
    return best && (begunOf(best) ?? best.download?.take());
  }

  private begin(want: Want, nowMs: number): Download | undefined {
    const { blob } = want;
    if (!this.holdings.hasRoomFor(blob)) {
      this.waitingForRoom.add(blob.hash);
      return void this.rest(want, nowMs);
    }
    this.waitingForRoom.delete(blob.hash);
    const download = new Download(blob);
    if (this.holdings.hasRemains(blob.hash)) this.orders.tasks.push({ type: 'resume', download });
    else download.begin(undefined, []);
    return download;
  }

  private rest(want: Want, nowMs: number): void {
    for (const source of this.sources.values()) source.forget(want.blob.hash);
    want.download = undefined;
    want.restsUntilMs = nowMs + REST_AFTER_FAILURE_MS;
    this.wants.askAt(want, want.restsUntilMs);
  }

  private completeIfWhole(download: Download): void {
    if (download.isWhole) this.orders.tasks.push({ type: 'complete', download });
  }

  private withdrawAll(source: PeerSource, nowMs: number): void {
    for (const hash of source.offers) this.withdraw(source, hash, nowMs);
  }

  private withdraw(source: PeerSource, hash: Hash, nowMs: number): void {
    source.forget(hash);
    const want = this.wants.get(hash);
    if (!want) return;
    if (source.link.isMetered) want.meteredDueAtMs = nowMs;
    this.wants.askAt(want, nowMs + ASK_AGAIN_MS);
  }

  private isOffered(hash: Hash): boolean {
    return [...this.sources.values()].some((source) => source.offers.has(hash));
  }

  private wantOf(download: Download): Want | undefined {
    const want = this.wants.get(download.blob.hash);
    return want?.download === download ? want : undefined;
  }
}

/** Peers announce what they get, so asking again is only for what was lost, or must be relayed. */
const FIRST_RETRY_MS = 2000;
const LAST_RETRY_MS = 5 * 60_000;
const URGENT_RETRY_MS = 400;
/** After a time with no links, all that is wanted falls due at once. The rest wait for the next step. */
const DUE_PER_STEP = 1000;
const BEFORE_ALL = Number.MIN_SAFE_INTEGER;

/** For how long something is wanted, a reader is waiting for it, and a person's request stands. */
interface Need {
  readonly wantedMs: number;
  readonly urgentMs: number;
  readonly askedMs?: number;
  readonly notFrom?: string[];
}

/** A blob that this replica lacks and means to get. */
export interface Want {
  blob: UsedBlob;
  untilMs: number;
  urgentUntilMs: number;
  askedUntilMs: number;
  /** Those who passed the request on over a metered link. Nobody on this side of them has asked. */
  notFrom: string[];
  meteredDueAtMs: number;
  meteredWaitMs: number;
  /** How many times it has fallen due with no peer offering it. */
  rounds: number;
  dueAtMs: number;
  /** After the disk has failed it, it is left alone until then. */
  restsUntilMs: number;
  download?: Download;
}

/** Everything that is wanted, and when each is next to be asked for. */
class Wants {
  private readonly wants = new Map<Hash, Want>();
  private readonly agenda = new TinyQueue<{ atMs: number; hash: Hash }>(
    [],
    (a, b) => a.atMs - b.atMs,
  );

  get size(): number {
    return this.wants.size;
  }

  get(hash: Hash): Want | undefined {
    return this.wants.get(hash);
  }

  all(): Iterable<Want> {
    return this.wants.values();
  }

  /** A need only ever lengthens what is there. */
  add(
    blob: UsedBlob,
    { wantedMs, urgentMs, askedMs = 0, notFrom = [] }: Need,
    nowMs: number,
  ): void {
    const known = this.wants.get(blob.hash);
    const never = {
      untilMs: -Infinity,
      urgentUntilMs: -Infinity,
      askedUntilMs: -Infinity,
      restsUntilMs: -Infinity,
    };
    const metered = { meteredDueAtMs: nowMs, meteredWaitMs: METERED_RETRY.firstMs };
    const want = known ?? { blob, ...never, ...metered, notFrom, rounds: 0, dueAtMs: Infinity };
    this.wants.set(blob.hash, want);
    const becomesUrgent = urgentMs > 0 && !isUrgent(want, nowMs);
    let reachesFurther = blob.thumbnail === 'recent' && want.blob.thumbnail !== 'recent';
    want.blob = blob;
    want.untilMs = Math.max(want.untilMs, nowMs + wantedMs);
    if (urgentMs > 0) want.urgentUntilMs = Math.max(want.urgentUntilMs, nowMs + urgentMs);
    if (askedMs > 0) {
      const before = isAsked(want, nowMs) ? want.notFrom : undefined;
      want.notFrom = before?.filter((replica) => notFrom.includes(replica)) ?? notFrom;
      want.askedUntilMs = Math.max(want.askedUntilMs, nowMs + askedMs);
      reachesFurther ||= want.notFrom.length !== before?.length;
    }
    if (reachesFurther) Object.assign(want, metered);
    if (becomesUrgent || reachesFurther) this.askAt(want, BEFORE_ALL);
    else if (!known) this.askAt(want, nowMs);
  }

  delete(hash: Hash): void {
    this.wants.delete(hash);
  }

  /** Starts its rounds again, since whoever had offered it no longer does. */
  askAt(want: Want, atMs: number): void {
    want.rounds = 0;
    this.schedule(want, atMs);
  }

  /** Each that it gives is already down for its next round. */
  *due(nowMs: number): Generator<Want> {
    for (let count = 0; count < DUE_PER_STEP; count++) {
      const next = this.agenda.peek();
      if (!next || next.atMs > nowMs) return;
      this.agenda.pop();
      const want = this.wants.get(next.hash);
      if (want?.dueAtMs !== next.atMs) continue;
      const waitMs = isUrgent(want, nowMs) ? URGENT_RETRY_MS : FIRST_RETRY_MS * 2 ** want.rounds;
      this.schedule(want, nowMs + Math.min(waitMs, LAST_RETRY_MS));
      yield want;
    }
  }

  private schedule(want: Want, atMs: number): void {
    want.dueAtMs = atMs;
    this.agenda.push({ atMs, hash: want.blob.hash });
  }
}

function isUrgent(want: Want, nowMs: number): boolean {
  return want.urgentUntilMs > nowMs;
}

export function isAsked(want: Want, nowMs: number): boolean {
  return want.askedUntilMs > nowMs;
}

function mayCross(want: Want, { isMetered, replica = '' }: LinkFacts, nowMs: number): boolean {
  if (!isMetered || want.blob.thumbnail === 'recent') return true;
  return isAsked(want, nowMs) && !want.notFrom.includes(replica);
}
