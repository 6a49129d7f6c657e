import { hash } from 'node:crypto';
import type { Database } from 'better-sqlite3';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { EventLog } from '../../store/event-log.ts';
import type { RowBuffer } from '../../store/row-buffer.ts';
import type { Sql } from '../../store/sql.ts';
import { eventAt, eventsAfter } from '../core/log-reader.ts';
import { SavedNumber } from '../core/saved-number.ts';
import { decodePost } from './events.ts';

/** Larger batches share more pages, but leave more of the log to be read again after a crash. */
const BATCH_EVENTS = 32_768;
/** How many keys each event carries to the table: enough to finish before the next batch. */
const KEYS_PER_EVENT = 2;

/** Positions in the log, by hash. Nearly every hash has one, and a bare number costs no allocation. */
type Keys = Map<number, number | number[]>;

const positionsOf = (keys: Keys | undefined, hash: number): number[] => {
  const found = keys?.get(hash) ?? [];
  return typeof found === 'number' ? [found] : found;
};

interface Batch {
  readonly keys: Keys;
  readonly sortedHashes: Int32Array;
  readonly afterPosition: number;
  readonly upToPosition: number;
  written: number;
}

/** A thousand parts of 4 KB. With ten million keys, one takes about a millisecond to read. */
const HASHES_PER_PART = 2 ** 22;
const BYTES_PER_PART = 2 ** 12;

const byteOf = (hash: number): number => (hash >> 3) & (BYTES_PER_PART - 1);
const bitOf = (hash: number): number => 1 << (hash & 7);

/**
 * A Bloom filter of one hash, which knows most new keys as such with no search: 97% among a million,
 * and 74% among ten. It reads a part of the table when first asked about it, so a start reads none.
 */
class HashFilter {
  /** By the lowest hash that each covers. */
  private readonly parts = new Map<number, Uint8Array>();
  private readonly read = new Set<number>();

  constructor(private readonly sql: Sql) {}

  add(hash: number): void {
    const first = hash & -HASHES_PER_PART;
    let part = this.parts.get(first);
    if (!part) this.parts.set(first, (part = new Uint8Array(BYTES_PER_PART)));
    part[byteOf(hash)] = (part[byteOf(hash)] ?? 0) | bitOf(hash);
  }

  mayHave(hash: number): boolean {
    const first = hash & -HASHES_PER_PART;
    if (!this.read.has(first)) {
      const select = 'SELECT hash FROM post_keys WHERE hash >= ? AND hash < ?';
      const stored = this.sql.values<number>(select, first, first + HASHES_PER_PART);
      for (const each of stored) this.add(each);
      this.read.add(first);
    }
    return ((this.parts.get(first)?.[byteOf(hash)] ?? 0) & bitOf(hash)) !== 0;
  }
}

/**
 * Finds a post by its author and key. Hashes fall at random, so writing each at once would dirty
 * a page for every post. They wait in memory instead, and reach the table in sorted batches, a few
 * with each later event. Whatever a crash loses is found again in the log.
 */
export class KeyIndex {
  private readonly rows: RowBuffer<[number, number]>;
  /** The position up to which the table is complete. */
  private readonly progress: SavedNumber;
  private readonly filter: HashFilter;
  private recent: Keys = new Map();
  private recentAfterPosition = NaN;
  private batch: Batch | undefined;
  /** A command looks a key up, and its event then brings the same key. */
  private lastMiss: { author: string; key: string; hash: number } | undefined;

  constructor(
    db: Database,
    private readonly sql: Sql,
    private readonly log: EventLog,
  ) {
    this.progress = new SavedNumber(db, 'keys');
    this.filter = new HashFilter(sql);
    // After a crash, part of a batch is written again.
    this.rows = log.bufferFor('post_keys', ['hash', 'position'], 'IGNORE');
  }

  /** At a start or after a rollback: makes memory hold exactly the keys that the table may lack. */
  recover(upToPosition: number): void {
    const complete = this.progress.get();
    const { recent, batch } = this;
    const isKept = complete === (batch?.afterPosition ?? this.recentAfterPosition);
    this.recentAfterPosition = complete;
    this.recent = new Map();
    this.batch = this.lastMiss = undefined;
    if (isKept) {
      // Rows of the batch may have been undone, so all of it is written again.
      for (const [hash, positions] of [...(batch?.keys ?? []), ...recent]) {
        for (const position of [positions].flat())
          if (position <= upToPosition) this.remember(hash, position);
      }
      return;
    }
    for (const { event, position } of eventsAfter(this.log, complete)) {
      if (position > upToPosition) return;
      const post = decodePost(event)?.body;
      if (post?.key !== undefined) this.remember(hashKey(post.author, post.key), position);
    }
  }

  /** Some post with this author and key. */
  find(author: string, key: string): Stamp | undefined {
    const hash = hashKey(author, key);
    const found = this.lookUp(hash, author, key);
    if (found === undefined) this.lastMiss = { author, key, hash };
    return found;
  }

  /** Returns some earlier post with this author and key. */
  add(author: string, key: string, position: number): Stamp | undefined {
    const miss = this.lastMiss;
    this.lastMiss = undefined;
    const isNew = miss?.author === author && miss.key === key;
    const hash = isNew ? miss.hash : hashKey(author, key);
    const earlier = isNew ? undefined : this.lookUp(hash, author, key);
    this.remember(hash, position);
    return earlier;
  }

  /** Takes each position once it is applied, in its transaction. */
  advance(position: number): void {
    if (this.batch) this.write(KEYS_PER_EVENT);
    else if (position - this.recentAfterPosition >= BATCH_EVENTS) this.startBatch(position);
  }

  /** Leaves nothing for the next start to read back. */
  flush(): void {
    this.write(Infinity);
    this.startBatch(this.log.count);
    this.write(Infinity);
  }

  private lookUp(hash: number, author: string, key: string): Stamp | undefined {
    if (!this.filter.mayHave(hash)) return undefined;
    const positions = this.sql.values<number>(
      'SELECT position FROM post_keys WHERE hash = ?',
      hash,
    );
    positions.push(...positionsOf(this.recent, hash), ...positionsOf(this.batch?.keys, hash));
    for (const position of positions) {
      const post = decodePost(eventAt(this.log, position));
      if (post?.body.author === author && post.body.key === key) return post.stamp;
    }
    return undefined;
  }

  private remember(hash: number, position: number): void {
    const others = this.recent.get(hash);
    this.recent.set(hash, others === undefined ? position : [others, position].flat());
    this.filter.add(hash);
  }

  private startBatch(upToPosition: number): void {
    const sortedHashes = Int32Array.from(this.recent.keys()).sort();
    const afterPosition = this.recentAfterPosition;
    this.batch = { keys: this.recent, sortedHashes, afterPosition, upToPosition, written: 0 };
    this.recent = new Map();
    this.recentAfterPosition = upToPosition;
  }

  private write(count: number): void {
    const { batch } = this;
    if (!batch) return;
    for (let left = count; left > 0; left--) {
      const hash = batch.sortedHashes[batch.written++];
      if (hash === undefined) {
        this.rows.flush();
        this.progress.set(batch.upToPosition);
        this.batch = undefined;
        return;
      }
      for (const position of positionsOf(batch.keys, hash)) this.rows.add(hash, position);
    }
  }
}

/** 32 bits, which V8 keeps in a Map without boxing. Every match is checked against the log. */
export function hashKey(author: string, key: string): number {
  return parseInt(hash('sha256', author + key).slice(0, 8), 16) | 0;
}
