import type { Database, Statement } from 'better-sqlite3';
import type { EventLog } from '../../store/event-log.ts';
import type { RowBuffer } from '../../store/row-buffer.ts';
import type { Channels } from '../channels/channels.ts';
import { column } from '../core/column.ts';
import { eventsAfter } from '../core/log-reader.ts';
import { Progress } from '../core/progress.ts';
import { decodeMessageEvent, decodePost, hasText, type MessageEvent } from '../messages/events.ts';
import { tokensOf } from './words.ts';

/** Stands for every public channel, so that a query need not list them. */
export const PUBLIC_SCOPE = 'public';

/** Longer than any word's term, so no text can pose as a scope. */
const scopeTerm = (scope: string): string => `in${scope}`;

/**
 * 30 bits of a token's FNV-1a hash, as at most six letters and digits. So nothing that people write
 * reaches FTS5, whether as query syntax or as a stray copy in a page that it has rearranged.
 */
function wordTerm(token: string): string {
  let hash = 0x811c9dc5;
  for (let i = 0; i < token.length; i++) hash = Math.imul(hash ^ token.charCodeAt(i), 0x01000193);
  return (hash >>> 2).toString(36);
}

/**
 * The words of every post and edit that is not erased, by position. It holds past versions too,
 * so a hit is only a candidate. It trails the log, to stay out of the way of acknowledgements.
 */
export class SearchIndex {
  private readonly progress: Progress;
  /** 1 while erased text may linger in the file. */
  private readonly needsPurge: Progress;
  private readonly rows: RowBuffer<[number, string]>;
  private readonly delete: Statement<[number]>;
  private readonly select: Statement<[number], number>;
  private readonly match: Statement<[string, number, number], number>;

  constructor(
    private readonly db: Database,
    private readonly log: EventLog,
    private readonly channels: Channels,
  ) {
    this.progress = new Progress(db, 'search');
    this.needsPurge = new Progress(db, 'purge');
    this.rows = log.bufferFor('search', ['rowid', 'words']);
    this.delete = db.prepare('DELETE FROM search WHERE rowid = ?');
    this.select = column(db, 'SELECT 1 FROM search WHERE rowid = ?');
    this.match = column(
      db,
      `SELECT rowid FROM search WHERE search MATCH ? AND rowid < CAST(? AS INTEGER)
         ORDER BY rowid DESC LIMIT ?`,
    );
  }

  /** Every event up to here has been indexed. */
  get position(): number {
    return this.progress.get();
  }

  /** Indexes further events, in a transaction of its own, until their bodies fill the budget. */
  advance(budgetChars: number): void {
    this.log.transaction(() => {
      let reached = this.position;
      let chars = 0;
      for (const { event, position } of eventsAfter(this.log, reached)) {
        const decoded = decodeMessageEvent(event);
        if (hasText(decoded)) this.rows.add(position, this.document(decoded));
        reached = position;
        chars += event.body.length;
        if (chars >= budgetChars) break;
      }
      this.progress.set(reached);
    });
  }

  has(position: number): boolean {
    return this.select.get(position) !== undefined;
  }

  /** The terms stay in the file, out of reach, until `purge`. */
  remove(position: number): void {
    if (position <= this.position) this.delete.run(position);
    this.needsPurge.set(1);
  }

  /** Rewrites the index without what was removed. */
  purge(): void {
    if (this.needsPurge.get() === 0) return;
    this.db.exec(`INSERT INTO search (search) VALUES ('optimize')`);
    this.needsPurge.set(0);
  }

  /** Positions below `before` that have every token and one of the scopes, highest first. */
  candidates(
    tokens: readonly string[],
    scopes: readonly string[],
    before: number,
    limit: number,
  ): number[] {
    const anyScope = scopes.map(scopeTerm).join(' OR ');
    return this.match.all([...tokens.map(wordTerm), `(${anyScope})`].join(' AND '), before, limit);
  }

  private document(event: MessageEvent<'post' | 'edit'>): string {
    const post = event.kind === 'post' ? event : decodePost(this.log.get(event.body.post));
    const terms = tokensOf(event.body.text ?? '').map(wordTerm);
    const channel = this.channels.get(post?.body.channel);
    if (channel) terms.push(scopeTerm(channel.id));
    if (channel?.kind === 'public') terms.push(scopeTerm(PUBLIC_SCOPE));
    return terms.join(' ');
  }
}
