// The copying of blobs between peers, as a state machine with no network, disk or timers.
//
// A replica takes a blob's pieces from all the peers that have it: first what a reader is waiting
// for, and otherwise the smallest. It serves a blob only once that is whole.
//
// The receiver asks for every slice, so a sender keeps nothing for anyone, and a link may lose,
// repeat or reorder frames. Nothing reaches the disk before it has been checked against its hash.
//
// Across a metered link goes only a recent thumbnail, or what a person has asked for. Their request
// is passed from peer to peer, so it may be made and met anywhere. Nothing there is said twice
// quickly, and news is only of what the peer has asked about.
import type { LinkId } from '../../replication/link-info.ts';
import type { Blob, Hash, UsedBlob } from '../pieces.ts';
import { ASKED_MS, ERRAND_MS, BlobFetcher } from './fetcher.ts';
import { type BlobFrame, type FrameOf } from './frames.ts';
import { type Holdings, type LinkFacts, Orders } from './ports.ts';

const FOR_GOOD = { wantedMs: Infinity, urgentMs: 0 };
const FOR_A_READER = { wantedMs: ERRAND_MS, urgentMs: 30_000 };
const SHORTEST_ERRAND_MS = 1000;
const VOUCH_FOR_MS = 10 * 60_000;

/** After any input, and every 100 ms while it `isBusy`, the caller owes `advance`, and then `orders`. */
export class Transfer {
  readonly orders = new Orders();
  /** Takes the answers to the disk's tasks. */
  readonly fetcher: BlobFetcher;
  private readonly cache: Cache | undefined;
  private readonly links = new Map<LinkId, LinkFacts>();
  /** What each metered peer has asked about in vain. */
  private readonly awaited = new Map<LinkId, Set<Hash>>();
  private readonly censuses = new Set<Census>();
  /** When each blob was last read through and found sound, the earliest first. */
  private readonly vouched = new Map<Hash, number>();
  private readonly news: Hash[] = [];

  /** With `cacheBytes`, it fetches only on demand, and keeps about that much. */
  constructor(
    private readonly holdings: Holdings,
    cacheBytes: number | undefined,
  ) {
    this.fetcher = new BlobFetcher(holdings, this.orders);
    this.cache =
      cacheBytes === undefined ? undefined : new Cache(cacheBytes, holdings, this.orders);
  }

  get isBusy(): boolean {
    const hasWork = this.fetcher.wants.size > 0 || this.censuses.size > 0 || this.cache?.isOver;
    return this.links.size > 0 && hasWork === true;
  }

  linkOpened(link: LinkId, facts: LinkFacts, nowMs: number): void {
    this.links.set(link, facts);
    if (facts.isMetered) this.awaited.set(link, new Set());
    this.fetcher.linkOpened(link, facts, nowMs);
  }

  linkClosed(link: LinkId, nowMs: number): void {
    this.links.delete(link);
    this.awaited.delete(link);
    this.fetcher.linkClosed(link, nowMs);
  }

  /** A blob that is in use is not on the disk. */
  missing(blob: UsedBlob, nowMs: number): void {
    this.cache?.forget(blob.hash);
    if (!this.cache) this.fetcher.want(blob, FOR_GOOD, nowMs);
  }

  /** A blob that is in use is on the disk. */
  found(blob: Blob, nowMs: number): void {
    if (!this.cache?.has(blob.hash)) this.used(blob, nowMs);
  }

  /** As `found`, for one that has just been read or has gained a use. */
  used(blob: Blob, nowMs: number): void {
    this.fetcher.unwant(blob.hash);
    this.cache?.touch(blob, nowMs);
  }

  /** As `used`, for one that has just come, which peers may be waiting for. */
  arrived(blob: Blob, nowMs: number): void {
    this.used(blob, nowMs);
    this.news.push(blob.hash);
  }

  checked({ hash }: Blob, isSound: boolean, nowMs: number): void {
    this.vouched.delete(hash);
    if (isSound) this.vouched.set(hash, nowMs);
    for (const [earliest, atMs] of this.vouched) {
      if (nowMs - atMs < VOUCH_FOR_MS) break;
      this.vouched.delete(earliest);
    }
  }

  unused(hash: Hash): void {
    this.fetcher.unwant(hash);
    this.cache?.forget(hash);
  }

  /** A reader is waiting for a blob that is missing, so it goes before all others. */
  demand(blob: UsedBlob, nowMs: number, isAsked = true): void {
    this.missing(blob, nowMs);
    this.fetcher.want(blob, { ...FOR_A_READER, askedMs: isAsked ? ASKED_MS : 0 }, nowMs);
  }

  startCensus(hashes: readonly Hash[]): Census {
    const census = new Census(hashes, this.orders);
    this.censuses.add(census);
    return census;
  }

  endCensus(census: Census): void {
    this.censuses.delete(census);
  }

  receive(link: LinkId, frame: BlobFrame, payload: Buffer, nowMs: number): void {
    switch (frame.type) {
      case 'ask':
        return this.answer(link, frame, nowMs);
      case 'have':
        for (const census of this.censuses) census.hear(link, frame);
        return this.fetcher.offered(link, frame, nowMs);
      case 'get':
        if (this.holdings.inUse(frame.hash)) {
          return void this.orders.tasks.push({ type: 'serve', link, request: frame });
        }
        return this.orders.send(link, { type: 'lack', number: frame.number });
      case 'slice':
        return this.fetcher.answered(link, frame.number, payload, nowMs);
      case 'lack':
        return this.fetcher.answered(link, frame.number, undefined, nowMs);
      case 'doubt': {
        const blob = this.holdings.inUse(frame.hash);
        return void (blob && this.orders.tasks.push({ type: 'check', blob }));
      }
      case 'entrust':
        return this.promise(link, frame, nowMs);
      case 'kept':
        return this.cache?.kept(frame);
    }
  }

  advance(nowMs: number): void {
    const news = this.news.splice(0);
    for (const link of this.links.keys()) {
      const hashes = news.filter((hash) => this.awaited.get(link)?.delete(hash) ?? true);
      if (hashes.length > 0) this.orders.send(link, { type: 'have', hashes });
    }
    this.fetcher.advance(nowMs);
    this.cache?.advance(this.links, nowMs);
    for (const census of this.censuses) census.advance(this.links, nowMs);
  }

  private answer(link: LinkId, { number, blobs }: FrameOf<'ask'>, nowMs: number): void {
    const hashes: Hash[] = [];
    for (const errand of blobs) {
      const blob = this.holdings.inUse(errand.hash);
      if (!blob) continue;
      if (this.holdings.has(blob)) hashes.push(blob.hash);
      else this.runErrand(link, blob, errand, nowMs);
    }
    this.orders.send(link, { type: 'have', number, hashes });
  }

  /** Each hop halves the times, so an errand that goes round a ring of peers dies out. */
  private runErrand(
    link: LinkId,
    blob: UsedBlob,
    errand: FrameOf<'ask'>['blobs'][number],
    nowMs: number,
  ): void {
    // Version 1.1 hurries only for a reader, and cannot say more.
    const {
      wantedMs = 0,
      urgentMs = 0,
      askedMs = urgentMs > 0 ? ASKED_MS : 0,
      notFrom = [],
    } = errand;
    const half = (ms: number): number => (ms < 2 * SHORTEST_ERRAND_MS ? 0 : ms / 2);
    const { isMetered, replica = '' } = this.links.get(link) ?? {};
    this.awaited.get(link)?.add(blob.hash);
    this.missing(blob, nowMs);
    const need = { wantedMs: half(wantedMs), urgentMs: half(urgentMs), askedMs: half(askedMs) };
    if (need.wantedMs + need.askedMs === 0) return;
    this.fetcher.want(
      blob,
      { ...need, notFrom: isMetered ? [...notFrom, replica] : notFrom },
      nowMs,
    );
  }

  /** The peer may hold the only sound copy, so ours is read through first. It will ask again. */
  private promise(
    link: LinkId,
    { number, hashes, heads }: FrameOf<'entrust'>,
    nowMs: number,
  ): void {
    if (this.cache || !this.holdings.covers(heads)) return;
    const isKept = (hash: Hash): boolean => {
      const blob = this.holdings.inUse(hash);
      if (!blob || !this.holdings.has(blob)) return false;
      const isVouchedFor = nowMs - (this.vouched.get(hash) ?? -Infinity) < VOUCH_FOR_MS;
      if (!isVouchedFor) this.orders.tasks.push({ type: 'check', blob });
      return isVouchedFor;
    };
    this.orders.send(link, { type: 'kept', number, hashes: hashes.filter(isKept) });
  }
}

const ENTRUST_EVERY_MS = 2000;
/** Soon enough that the peer still vouches for what the last question made it check. */
const METERED_ENTRUST_EVERY_MS = VOUCH_FOR_MS / 2;
const HASHES_PER_ENTRUST = 32;
/** Time for whoever wanted a blob to come back for it, or for the next range of it. */
const RECENT_MS = 10_000;

/**
 * Keeps a replica that fetches on demand within its allowance. It drops a blob only on the word of
 * a peer that keeps everything, and that has every event of ours: that peer then knows each use
 * that we know, so no delete can take the blob from it while it would have stayed here.
 */
class Cache {
  /** The least recently used first. */
  private readonly entries = new Map<Hash, { blob: Blob; usedAtMs: number }>();
  private bytes = 0;
  private question: { number: number; hashes: Set<Hash> } | undefined;
  private askedAtMs = -Infinity;

  constructor(
    private readonly allowedBytes: number,
    private readonly holdings: Holdings,
    private readonly orders: Orders,
  ) {}

  get isOver(): boolean {
    return this.bytes > this.allowedBytes;
  }

  has(hash: Hash): boolean {
    return this.entries.has(hash);
  }

  /** Owed when a blob comes, is read, or gets a new use. A promise made before that is void. */
  touch(blob: Blob, usedAtMs: number): void {
    this.forget(blob.hash);
    this.entries.set(blob.hash, { blob, usedAtMs });
    this.bytes += blob.bytes;
  }

  forget(hash: Hash): void {
    this.bytes -= this.entries.get(hash)?.blob.bytes ?? 0;
    this.entries.delete(hash);
    this.question?.hashes.delete(hash);
  }

  kept({ number, hashes }: FrameOf<'kept'>): void {
    const asked = this.question?.number === number ? this.question.hashes : undefined;
    for (const hash of hashes) {
      const entry = this.entries.get(hash);
      if (!entry || !asked?.has(hash) || !this.isOver) continue;
      this.forget(hash);
      this.orders.tasks.push({ type: 'drop', blob: entry.blob });
    }
    if (asked?.size === 0) this.askedAtMs = -Infinity;
  }

  /** Metered peers are asked only when there are no others. */
  advance(all: ReadonlyMap<LinkId, LinkFacts>, nowMs: number): void {
    if (!this.isOver) return;
    const ordinary = [...all].flatMap(([link, { isMetered }]) => (isMetered ? [] : link));
    const areMetered = all.size > 0 && ordinary.length === 0;
    if (nowMs - this.askedAtMs < (areMetered ? METERED_ENTRUST_EVERY_MS : ENTRUST_EVERY_MS)) return;
    const links = areMetered ? all.keys() : ordinary;
    this.askedAtMs = nowMs;
    // What nobody would keep goes to the back, or it would stand in the way of all the rest.
    for (const hash of [...(this.question?.hashes ?? [])]) {
      const entry = this.entries.get(hash);
      if (entry) this.touch(entry.blob, entry.usedAtMs);
    }
    const hashes: Hash[] = [];
    for (const [hash, { usedAtMs }] of this.entries) {
      if (nowMs - usedAtMs >= RECENT_MS && hashes.push(hash) === HASHES_PER_ENTRUST) break;
    }
    if (hashes.length === 0) return;
    const number = this.orders.nextNumber();
    const heads = this.holdings.heads();
    this.question = { number, hashes: new Set(hashes) };
    for (const link of links) this.orders.send(link, { type: 'entrust', number, hashes, heads });
  }
}

const CENSUS_EVERY_MS = 1000;

/** Which peers have all of some blobs, for as long as someone is counting copies. */
export class Census {
  private readonly lacking = new Map<LinkId, Set<Hash>>();
  private readonly unanswered = new Map<LinkId, number>();
  private askedAtMs = -Infinity;

  constructor(
    private readonly hashes: readonly Hash[],
    private readonly orders: Orders,
  ) {}

  /** Every peer that was asked has said what it has. */
  get isAnswered(): boolean {
    return this.askedAtMs > -Infinity && this.unanswered.size === 0;
  }

  isWholeAt(link: LinkId): boolean {
    return this.lacking.get(link)?.size === 0;
  }

  hear(link: LinkId, { number, hashes }: FrameOf<'have'>): void {
    if (this.unanswered.get(link) === number) this.unanswered.delete(link);
    for (const hash of hashes) this.lacking.get(link)?.delete(hash);
  }

  advance(links: ReadonlyMap<LinkId, LinkFacts>, nowMs: number): void {
    if (nowMs - this.askedAtMs < CENSUS_EVERY_MS) return;
    this.askedAtMs = nowMs;
    for (const [link, { isMetered }] of links) {
      if (isMetered && this.lacking.has(link)) continue;
      const lacking = this.lacking.get(link) ?? new Set(this.hashes);
      this.lacking.set(link, lacking);
      if (lacking.size === 0) continue;
      const number = this.orders.nextNumber();
      this.unanswered.set(link, number);
      this.orders.send(link, {
        type: 'ask',
        number,
        blobs: [...lacking].map((hash) => ({ hash })),
      });
    }
  }
}
