import type { Database, Statement } from 'better-sqlite3';
import { Query } from '../../../shared/search/query.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { type Criteria, matcherOf } from './criteria.ts';
import { DOCUMENT_TABLES, Documents, type Lane } from './documents.ts';
import type { Batch, Mark, MessageSource } from './message-source.ts';
import { expressionsOf, tokensOf } from './tokens.ts';
import { WORD_TABLES, WordLists } from './word-lists.ts';

/** Raise this when the tables, the tokens or `foldLoosely` change. The index is then made anew. */
const FORMAT = 2;

const TABLES = `
  CREATE TABLE state (
    format INTEGER, owner INTEGER, position INTEGER, rewrite INTEGER, owes_purge INTEGER
  );
  ${DOCUMENT_TABLES}
  ${WORD_TABLES}`;

/** What a call to `match` reads of each lane, at most: about 3,000 short messages. */
const MATCH_CHARS = 1_000_000;
const CANDIDATE_CHARS = 200;
/** Enough to find a page of what is common, by the rough expression. */
const GLANCE_CHARS = MATCH_CHARS / 4;
const ANY_TIME_MS = Number.MAX_SAFE_INTEGER;

interface State extends Mark {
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

type Candidate = [post: number, edit: number | null];

/** The present words of every message, in a database of its own. Each call does a bounded part. */
export class SearchIndex {
  private readonly documents: Documents;
  private readonly words: WordLists;
  private readonly selectState: Statement<[], State>;
  private readonly updateState: Statement<[position: number, rewrite: number, owesPurge: number]>;
  private readonly selectCandidates: Statement<[expression: string, ...number[]], Candidate>;

  /** A database that is empty becomes the index of this source. */
  constructor(
    private readonly db: Database,
    private readonly source: MessageSource,
  ) {
    if (db.pragma('schema_version', { simple: true }) === 0) this.create();
    this.documents = new Documents(db);
    this.words = new WordLists(db);
    this.selectState = db.prepare('SELECT *, owes_purge AS owesPurge FROM state');
    this.updateState = db.prepare(
      'UPDATE state SET position = ?, rewrite = ?, owes_purge = max(owes_purge, ?)',
    );
    this.selectCandidates = db
      .prepare<[string, ...number[]], Candidate>(
        `SELECT post, edit FROM words CROSS JOIN documents ON id = words.rowid
           WHERE words MATCH ? AND words.rowid BETWEEN CAST(? AS INTEGER) AND CAST(? AS INTEGER)
             AND sent_at >= ? AND sent_at < ?
           ORDER BY words.rowid DESC`,
      )
      .raw();
  }

  /** Whether it was made from the source's own past. A restored backup is behind its index. */
  fitsSource(): boolean {
    const state = this.selectState.get();
    const { owner, end } = this.source;
    if (state?.format !== FORMAT || state.owner !== owner) return false;
    return state.position <= end.position && state.rewrite <= end.rewrite;
  }

  setOwner(owner: number): void {
    this.db.prepare('UPDATE state SET owner = ?').run(owner);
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
        this.updateState.run(position, rewrite, Number(isErasing));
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
        for (const [post, edit] of this.candidates(lane, expression, criteria, before)) {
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

  private get state(): State {
    const state = this.selectState.get();
    if (!state) throw new Error('the search index has no state');
    return state;
  }

  private create(): void {
    const { owner, end } = this.source;
    this.db.transaction(() => {
      this.db.exec(TABLES);
      this.db.prepare('INSERT INTO state VALUES (?, ?, 0, ?, 0)').run(FORMAT, owner, end.rewrite);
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
    return top < low ? [] : this.selectCandidates.iterate(expression, low, top, sinceMs, untilMs);
  }
}
