// The search index: SQLite's FTS5, arranged so that a page of results costs the same however old it is.
//
// It keeps no text, and no positions of words, which would double it. It only proposes candidates,
// each of which is read from the log and matched there. So a phrase of long words reads every
// message that has them all, in turns with other searches.
//
// A delete, retention and mending all rewrite an event's body. A trigger lists each such event, and
// the index follows that list. The words stay in the file until it is compacted, or purged at a stop.
import type { Database } from 'better-sqlite3';
import { Query } from '../../../shared/search/query.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { RowBuffer } from '../../store/row-buffer.ts';
import { Sql } from '../../store/sql.ts';
import { type Criteria, matcherOf, type Searchable } from './criteria.ts';
import type { Batch, Entry, Mark, MessageSource } from './message-source.ts';
import { expressionsOf, PREFIX_CHARS, tokensOf } from './tokens.ts';

/** Raise this when the tables, the tokens or `foldLoosely` change. The index is then made anew. */
const FORMAT = 3;

const TABLES = `
  CREATE TABLE state (
    format INTEGER, owner INTEGER, position INTEGER, rewrite INTEGER, owes_purge INTEGER
  );
  CREATE TABLE documents (
    id INTEGER PRIMARY KEY, post INTEGER NOT NULL UNIQUE, edit INTEGER, sent_at INTEGER NOT NULL
  );
  CREATE TABLE lanes (first INTEGER PRIMARY KEY, last INTEGER NOT NULL, last_stamp TEXT NOT NULL);
  CREATE TABLE spans (first INTEGER PRIMARY KEY, earliest INTEGER NOT NULL, latest INTEGER NOT NULL);
  CREATE VIRTUAL TABLE words USING fts5 (
    tokens, content = '', contentless_delete = 1, detail = none, tokenize = 'ascii',
    prefix = ${PREFIX_CHARS}
  );
  -- Less merging: a slice of the log is one segment, and eight of those make the next.
  INSERT INTO words (words, rank) VALUES ('hashsize', 8000000);
  INSERT INTO words (words, rank) VALUES ('automerge', 8);`;

const CANDIDATES = `
  SELECT post, edit FROM words CROSS JOIN documents ON id = words.rowid
  WHERE words MATCH ? AND words.rowid BETWEEN CAST(? AS INTEGER) AND CAST(? AS INTEGER)
    AND sent_at >= ? AND sent_at < ?
  ORDER BY words.rowid DESC`;

const LANE_IDS = 2 ** 32;
const SPAN_IDS = 1024;
const MERGE_PAGES = 500;

/** What a call to `match` reads of each lane, at most: about 3,000 short messages. */
const MATCH_CHARS = 1_000_000;
const CANDIDATE_CHARS = 200;
/** Enough to find a page of what is common, by the rough expression. */
const GLANCE_CHARS = MATCH_CHARS / 4;
const ANY_TIME_MS = Number.MAX_SAFE_INTEGER;

export interface State extends Mark {
  readonly format: number;
  readonly owner: number;
  /** 1 while the words of erased messages may linger in the file. */
  readonly owesPurge: number;
}

export interface MatchRequest {
  readonly criteria: Criteria;
  readonly before: Stamp;
  readonly limit: number;
  /** Nothing has yet been tried for this search. */
  readonly isFirst: boolean;
}

export interface Matches {
  /** Newest first. */
  readonly ids: readonly Stamp[];
  /** Where to go on, unless there are no more. */
  readonly before?: Stamp;
}

interface Candidate {
  readonly post: number;
  readonly edit: number | null;
}

/** The documents with IDs from `first` to `last`, whose stamps rise with their IDs. */
interface Lane {
  readonly first: number;
  last: number;
  lastStamp: Stamp;
}

/** The present words of every message, in a database of its own. Each call does a bounded part. */
export class SearchIndex {
  private readonly documents: Documents;
  private readonly words: WordLists;
  private readonly sql: Sql;

  /** A database that is empty becomes the index of this source. */
  constructor(
    private readonly db: Database,
    private readonly source: MessageSource,
  ) {
    this.sql = new Sql(db);
    if (db.pragma('schema_version', { simple: true }) === 0) this.create();
    this.documents = new Documents(db, this.sql);
    this.words = new WordLists(db, this.sql);
  }

  /** Whether it was made from the source's own past. A restored backup is behind its index. */
  fitsSource(): boolean {
    const state = this.sql.row<State>('SELECT * FROM state');
    const { owner, end } = this.source;
    if (state?.format !== FORMAT || state.owner !== owner) return false;
    return state.position <= end.position && state.rewrite <= end.rewrite;
  }

  setOwner(owner: number): void {
    this.sql.run('UPDATE state SET owner = ?', owner);
  }

  /** Takes in up to this many more batches of the log. */
  advance(batches: number): Pick<Batch, 'reached' | 'isLast'> {
    const start = this.state;
    let batch = this.source.since(start);
    if (batch.reached.position > start.position || batch.reached.rewrite > start.rewrite) {
      this.words.writeSlice(() => {
        this.store(batch);
        for (let left = batches - 1; left > 0 && !batch.isLast; left--) {
          batch = this.source.since(batch.reached);
          this.store(batch);
        }
        const { position, rewrite } = batch.reached;
        const isErasing = rewrite > start.rewrite && start.position > 0;
        const update =
          'UPDATE state SET position = ?, rewrite = ?, owes_purge = max(owes_purge, ?)';
        this.sql.run(update, position, rewrite, Number(isErasing));
      });
    }
    return { reached: batch.reached, isLast: batch.isLast };
  }

  match({ criteria, before, limit, isFirst }: MatchRequest): Matches {
    const query = new Query(criteria);
    const { exact, rough } = expressionsOf(criteria, query);
    const isGlance = isFirst && rough !== exact;
    const expression = isGlance ? rough : exact;
    const isMatch = matcherOf(criteria, query);
    const found: Stamp[] = [];
    /** Some lane has not been read below this, so nothing lower is known to come next. */
    let floor = '';
    this.source.atOneMoment(() => {
      for (const lane of this.documents.lanes()) {
        if (lane.lastStamp < floor) break;
        let [wanted, chars] = [limit, isGlance ? GLANCE_CHARS : MATCH_CHARS];
        for (const { post, edit } of this.candidates(lane, expression, criteria, before)) {
          const { stamp, message } = this.source.entry(post, edit ?? undefined);
          if (!message || stamp >= before) continue;
          if (stamp < floor) break;
          if (isMatch(message) && found.push(stamp)) wanted--;
          chars -= CANDIDATE_CHARS + message.text.length;
          if (wanted > 0 && chars > 0) continue;
          floor = stamp;
          break;
        }
      }
    });
    const ids = found.filter((id) => id >= floor).sort();
    if (ids.length > limit) floor = ids[ids.length - limit] ?? floor;
    return { ids: ids.slice(-limit).reverse(), before: floor || undefined };
  }

  compact(isFirst: boolean): boolean {
    return this.words.compact(isFirst);
  }

  /** Once the database is closed too, no word that only erased messages had is in its file. */
  purge(batches: number): void {
    while (this.state.rewrite < this.source.end.rewrite) this.advance(batches);
    if (!this.state.owesPurge) return;
    this.words.purge();
    this.db.exec('UPDATE state SET owes_purge = 0');
  }

  get state(): State {
    const state = this.sql.row<State>('SELECT *, owes_purge AS owesPurge FROM state');
    if (!state) throw new Error('the search index has no state');
    return state;
  }

  private create(): void {
    const { owner, end } = this.source;
    this.db.transaction(() => {
      this.db.exec(TABLES);
      this.sql.run('INSERT INTO state VALUES (?, ?, 0, ?, 0)', FORMAT, owner, end.rewrite);
    })();
  }

  private store({ added, changed }: Batch): void {
    const { documents, words } = this;
    const fresh = [...added];
    for (const entry of changed) {
      const id = documents.idOf(entry.position);
      if (id === undefined) {
        fresh.push(entry);
        continue;
      }
      documents.setEdit(id, entry.edit);
      words.remove(id);
      if (entry.message) words.add(id, tokensOf(entry.message));
    }
    for (const [id, message] of documents.add(fresh)) words.add(id, tokensOf(message));
  }

  /** Newest first. */
  private candidates(
    lane: Lane,
    expression: string,
    { sinceMs = -ANY_TIME_MS, untilMs = ANY_TIME_MS }: Criteria,
    before: Stamp,
  ): Iterable<Candidate> {
    const isTimed = sinceMs > -ANY_TIME_MS || untilMs < ANY_TIME_MS;
    const [low, high] = isTimed
      ? this.documents.sentWithin(lane, sinceMs, untilMs)
      : [lane.first, lane.last];
    const last = this.documents.lastBefore(lane, before, (post) => this.source.stampAt(post));
    const top = Math.min(high, last);
    return top < low ? [] : this.sql.each(CANDIDATES, expression, low, top, sinceMs, untilMs);
  }
}

/**
 * Gives each message its ID in the index. FTS5 yields hits in order of ID, but history is in order
 * of stamp, and messages arrive late. So each goes at the end of a lane that it keeps in order, and
 * a search merges the lanes. Picking the closest fit makes the fewest: one origin's messages never
 * need two, so there are no more than the origins that have written out of each other's sight.
 */
class Documents {
  private readonly rows: RowBuffer<[id: number, post: number, edit: number | null, sentAt: number]>;

  constructor(
    db: Database,
    private readonly sql: Sql,
  ) {
    this.rows = new RowBuffer(db, 'documents', ['id', 'post', 'edit', 'sent_at'], 'FAIL');
  }

  /** Those that reach furthest into the present first. */
  lanes(): Lane[] {
    return this.sql.rows(
      'SELECT first, last, last_stamp AS lastStamp FROM lanes ORDER BY last_stamp DESC',
    );
  }

  /** Returns the messages among them, by the ID that each was given. */
  add(entries: readonly Entry[]): Map<number, Searchable> {
    const lanes = this.lanes();
    const added = new Map<number, Searchable>();
    const spans = new Map<number, number[]>();
    for (const entry of entries.toSorted((a, b) => (a.stamp < b.stamp ? -1 : 1))) {
      const { position, stamp, edit, message } = entry;
      if (!message) continue;
      const { sentAt } = message;
      let lane = lanes.find(({ lastStamp }) => lastStamp < stamp);
      if (!lane) {
        const first = lanes.length * LANE_IDS;
        lanes.push((lane = { first, last: first - 1, lastStamp: stamp }));
      }
      const id = ++lane.last;
      lane.lastStamp = stamp;
      this.rows.add(id, position, edit ?? null, sentAt);
      added.set(id, message);
      const span = id - (id % SPAN_IDS);
      if (!spans.get(span)?.push(sentAt)) spans.set(span, [sentAt]);
    }
    this.rows.flush();
    for (const lane of lanes.filter(({ last }) => added.has(last))) {
      this.sql.run('REPLACE INTO lanes VALUES (:first, :last, :lastStamp)', lane);
    }
    const widen = `INSERT INTO spans VALUES (?, ?, ?) ON CONFLICT DO UPDATE
      SET earliest = min(earliest, excluded.earliest), latest = max(latest, excluded.latest)`;
    for (const [first, times] of spans) {
      this.sql.run(widen, first, Math.min(...times), Math.max(...times));
    }
    return added;
  }

  idOf(post: number): number | undefined {
    return this.sql.value('SELECT id FROM documents WHERE post = ?', post);
  }

  setEdit(id: number, edit: number | undefined): void {
    this.sql.run('UPDATE documents SET edit = ? WHERE id = ?', edit ?? null, id);
  }

  /** The lane's last ID with a stamp below this one. If none has, it is below the lane's first. */
  lastBefore(lane: Lane, before: Stamp, stampAt: (position: number) => Stamp): number {
    if (lane.lastStamp < before) return lane.last;
    let [below, notBelow] = [lane.first - 1, lane.last];
    while (notBelow - below > 1) {
      const middle = Math.floor((below + notBelow) / 2);
      const post = this.sql.value<number>('SELECT post FROM documents WHERE id = ?', middle);
      if (stampAt(post ?? 0) < before) below = middle;
      else notBelow = middle;
    }
    return below;
  }

  /** IDs of the lane that enclose all that was sent in a time. Clocks need not agree with stamps. */
  sentWithin(lane: Lane, sinceMs: number, untilMs: number): [low: number, high: number] {
    const select = `SELECT min(first) AS low, max(first) AS high FROM spans
      WHERE first BETWEEN ? AND ? AND latest >= ? AND earliest < ?`;
    const { low, high } =
      this.sql.row<Record<string, unknown>>(select, lane.first, lane.last, sinceMs, untilMs) ?? {};
    const isAny = typeof low === 'number' && typeof high === 'number';
    return isAny ? [low, high + SPAN_IDS - 1] : [lane.first, lane.first - 1];
  }
}

/**
 * Writes FTS5's list of documents for each token. FTS5 starts a new segment whenever an ID is lower
 * than the one before, and segments are what cost. So a slice waits in a table in memory, which
 * sorts it and keeps it off V8's heap.
 */
class WordLists {
  private readonly waiting: RowBuffer<[id: number, tokens: string]>;

  constructor(
    private readonly db: Database,
    private readonly sql: Sql,
  ) {
    // A temporary table could spill to a file, beyond the reach of erasure.
    db.exec(`
      ATTACH ':memory:' AS slice;
      CREATE TABLE slice.waiting (id INTEGER PRIMARY KEY, tokens TEXT)`);
    this.waiting = new RowBuffer(db, 'waiting', ['id', 'tokens'], 'FAIL');
  }

  /** One transaction, in which `change` may add and remove. */
  writeSlice<T>(change: () => T): T {
    return this.db.transaction(() => {
      this.waiting.discard();
      const result = change();
      this.waiting.flush();
      this.db.exec(`
        INSERT OR FAIL INTO words (rowid, tokens) SELECT id, tokens FROM waiting ORDER BY id;
        DELETE FROM waiting`);
      return result;
    })();
  }

  add(id: number, tokens: string): void {
    this.waiting.add(id, tokens);
  }

  remove(id: number): void {
    this.waiting.flush();
    if (this.sql.run('DELETE FROM waiting WHERE id = ?', id) > 0) return;
    this.sql.run('DELETE FROM words WHERE rowid = CAST(? AS INTEGER)', id);
  }

  /** A step in rewriting the lists without what was removed. Returns whether it is done. */
  compact(isFirst: boolean): boolean {
    const changes = (): number => this.sql.value('SELECT total_changes()') ?? 0;
    const before = changes();
    const pages = isFirst ? -MERGE_PAGES : MERGE_PAGES;
    this.db.exec(`INSERT INTO words (words, rank) VALUES ('merge', ${pages})`);
    // The command itself counts as one change.
    return changes() - before < 2;
  }

  /** Moving rows between pages leaves copies in their gaps, which only a vacuum is sure to clear. */
  purge(): void {
    this.db.exec(`INSERT INTO words (words) VALUES ('optimize'); VACUUM`);
  }
}
