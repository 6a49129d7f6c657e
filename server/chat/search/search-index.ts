import type { Database, Statement } from 'better-sqlite3';
import { Query } from '../../../shared/search/query.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { type Criteria, matcherOf } from './criteria.ts';
import { DOCUMENT_TABLES, Documents, type Lane } from './documents.ts';
import type { Batch, Entry, Mark, MessageSource } from './message-source.ts';
import { expressionOf, isVague, PREFIX_CHARS, tokensOf } from './tokens.ts';

/** Raise this when the tables, the tokens or `foldLoosely` change. The index is then made anew. */
const FORMAT = 1;

const TABLES = `
  CREATE TABLE state (
    format INTEGER, owner INTEGER, position INTEGER, rewrite INTEGER, owes_purge INTEGER
  );
  ${DOCUMENT_TABLES}
  CREATE VIRTUAL TABLE words USING fts5 (
    tokens, content = '', contentless_delete = 1, detail = none, tokenize = 'ascii',
    prefix = ${PREFIX_CHARS}
  );
  -- Less merging: a slice of the log is one segment, and eight of those make the next.
  INSERT INTO words (words, rank) VALUES ('hashsize', 8000000);
  INSERT INTO words (words, rank) VALUES ('automerge', 8);`;

/** What a call to `match` reads of each lane, at most: about 3,000 short messages. */
const MATCH_CHARS = 1_000_000;
const CANDIDATE_CHARS = 200;
/** Enough to find a page of what is common. */
const GLANCE_CHARS = MATCH_CHARS / 4;
const MERGE_PAGES = 500;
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
  private readonly selectState: Statement<[], State>;
  private readonly updateState: Statement<[position: number, rewrite: number, owesPurge: number]>;
  private readonly insertWords: Statement<[id: number, tokens: string]>;
  private readonly deleteWords: Statement<[id: number]>;
  private readonly selectCandidates: Statement<[expression: string, ...number[]], Candidate>;

  /** A database that is empty becomes the index of this source. */
  constructor(
    private readonly db: Database,
    private readonly source: MessageSource,
  ) {
    if (db.pragma('schema_version', { simple: true }) === 0) this.create();
    this.documents = new Documents(db);
    this.selectState = db.prepare('SELECT *, owes_purge AS owesPurge FROM state');
    this.updateState = db.prepare(
      'UPDATE state SET position = ?, rewrite = ?, owes_purge = max(owes_purge, ?)',
    );
    this.insertWords = db.prepare('INSERT INTO words (rowid, tokens) VALUES (?, ?)');
    this.deleteWords = db.prepare('DELETE FROM words WHERE rowid = CAST(? AS INTEGER)');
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

  /** Takes in about this much more of the log. */
  advance(budgetChars: number): Pick<Batch, 'reached' | 'isLast'> {
    const mark = this.state;
    const batch = this.source.since(mark, budgetChars);
    const { position, rewrite } = batch.reached;
    const isRewritten = rewrite > mark.rewrite;
    if (isRewritten || position > mark.position) {
      this.db.transaction(() => {
        this.store(batch);
        this.updateState.run(position, rewrite, Number(isRewritten && mark.position > 0));
      })();
    }
    return { reached: batch.reached, isLast: batch.isLast };
  }

  match({ criteria, before, limit, isFirst }: MatchRequest): Matches {
    const query = new Query(criteria);
    const isGlance = isFirst && query.terms.some(isVague);
    const terms = isGlance ? query.terms.filter((term) => !isVague(term)) : query.terms;
    const expression = expressionOf(criteria, terms);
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

  /** A step in rewriting the lists of words without what was removed. Returns whether it is done. */
  compact(isFirst: boolean): boolean {
    const changes = this.db.prepare<[], number>('SELECT total_changes()').pluck();
    const before = changes.get() ?? 0;
    const pages = isFirst ? -MERGE_PAGES : MERGE_PAGES;
    this.db.exec(`INSERT INTO words (words, rank) VALUES ('merge', ${pages})`);
    // The command itself counts as one change.
    return (changes.get() ?? 0) - before < 2;
  }

  /** Once the database is closed too, no word that only erased messages had is in its file. */
  purge(budgetChars: number): void {
    while (this.state.rewrite < this.source.end.rewrite) this.advance(budgetChars);
    if (!this.state.owesPurge) return;
    // Moving rows between pages leaves copies in their gaps, which only a vacuum is sure to clear.
    this.db.exec(`INSERT INTO words (words) VALUES ('optimize'); VACUUM`);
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
    const known = new Map<number, Entry>();
    const unknown = [...added];
    for (const entry of changed) {
      const id = this.documents.idOf(entry.position);
      if (id === undefined) unknown.push(entry);
      else known.set(id, entry);
    }
    const fresh = this.documents.add(
      unknown.flatMap((entry) => (entry.message ? { ...entry, sentAt: entry.message.sentAt } : [])),
    );
    // FTS5 starts a new segment whenever an ID is lower than the one before.
    for (const [id, { edit, message }] of [...known, ...fresh].sort((a, b) => a[0] - b[0])) {
      if (known.has(id)) this.deleteWords.run(id);
      if (known.has(id) || edit !== undefined) this.documents.setEdit(id, edit);
      if (message) this.insertWords.run(id, tokensOf(message));
    }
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
