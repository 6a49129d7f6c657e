import Sqlite, { type Database } from 'better-sqlite3';
import { Query } from '../../../shared/search/query.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { matcherOf } from './criteria.ts';
import type { Batch, Mark, MessageSource } from './message-source.ts';
import { type MatchRequest, type Matches, SearchIndex } from './search-index.ts';

/** Where an index is kept. */
export interface IndexStorage {
  open(): Database;
  /** The next `open` gives an empty database. */
  remove(): void;
}

export const IN_MEMORY: IndexStorage = { open: () => new Sqlite(':memory:'), remove: () => {} };

export type Advance = ReturnType<SearchIndex['advance']> & {
  /** Why the index was thrown away since the last advance, if it was. */
  readonly discarded?: string;
};

export type Sought = Omit<MatchRequest, 'isFirst'>;

/** What is asked of an index. */
export interface IndexWork {
  advance(): Advance;
  /** Gives nothing if the index had to be thrown away, and must catch up again. */
  match(request: MatchRequest): Matches | undefined;
  compact(isFirst: boolean): boolean;
  /** How far the index has come, if it can be read at all. */
  reached(): Mark | undefined;
  /** Matches a slice of the log with no index. The IDs are in no order, and may be out of date. */
  scan(request: Sought, from: Mark): Pick<Batch, 'reached' | 'isLast'> & { ids: Stamp[] };
}

/** The way to an index, on this thread or another. Its calls run one at a time, in order. */
export type IndexPort = <Name extends keyof IndexWork>(
  name: Name,
  ...args: Parameters<IndexWork[Name]>
) => Promise<ReturnType<IndexWork[Name]>>;

/** These say something of the machine, and nothing of what is in the file. */
const PASSING_FAULT = /^SQLITE_(FULL|IOERR|BUSY|LOCKED|NOMEM|CANTOPEN)/;

/** Opens the index when it is first needed, and starts it over when it is damaged or another's. */
export class IndexKeeper implements IndexWork {
  private db: Database | undefined;
  private index: SearchIndex | undefined;
  private discarded: string | undefined;

  constructor(
    private readonly storage: IndexStorage,
    private readonly source: MessageSource,
    private readonly batchesPerSlice: number,
  ) {}

  advance(): Advance {
    const advance = (index: SearchIndex): Advance => index.advance(this.batchesPerSlice);
    const result = this.attempt(advance) ?? advance(this.open());
    const { discarded } = this;
    this.discarded = undefined;
    return { ...result, discarded };
  }

  match(request: MatchRequest): Matches | undefined {
    return this.attempt((index) => index.match(request));
  }

  compact(isFirst: boolean): boolean {
    return this.attempt((index) => index.compact(isFirst)) ?? true;
  }

  reached(): Mark | undefined {
    try {
      return this.attempt((index) => index.state);
    } catch {
      return undefined;
    }
  }

  scan({ criteria, before }: Sought, from: Mark): ReturnType<IndexWork['scan']> {
    const isMatch = matcherOf(criteria, new Query(criteria));
    const ids: Stamp[] = [];
    for (let left = this.batchesPerSlice, mark = from; ;) {
      const { added, changed, reached, isLast } = this.source.since(mark);
      for (const { stamp, message } of [...added, ...changed]) {
        if (message && stamp < before && isMatch(message)) ids.push(stamp);
      }
      if (isLast || --left === 0) return { ids, reached, isLast };
      mark = reached;
    }
  }

  /** Runs work on an index that fits the source, or else throws that index away. */
  attempt<T>(work: (index: SearchIndex) => T): T | undefined {
    try {
      const index = this.open();
      if (index.fitsSource()) return work(index);
      this.discard('it was made from other data, or by another version');
    } catch (error) {
      if (!(error instanceof Sqlite.SqliteError) || PASSING_FAULT.test(error.code)) throw error;
      this.discard(`it was damaged: ${error.message}`);
    }
    return undefined;
  }

  /** Returns why the index was thrown away, if it was and nobody has been told. */
  close(): string | undefined {
    this.db?.close();
    this.db = this.index = undefined;
    return this.discarded;
  }

  private open(): SearchIndex {
    this.db ??= this.storage.open();
    return (this.index ??= new SearchIndex(this.db, this.source));
  }

  private discard(reason: string): void {
    this.close();
    this.storage.remove();
    this.discarded = reason;
  }
}

export function callIndex(work: IndexWork, name: keyof IndexWork, args: unknown[]): unknown {
  return (work[name] as (...args: unknown[]) => unknown).apply(work, args);
}
