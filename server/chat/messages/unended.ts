// The streamed answers that still need an event: those that are open, and those whose end must be
// put right.
//
// An answer is a post, and its end is an edit, so a released replica shows both. Of concurrent edits
// the later wins, there as here. But a replica that was apart may have cut short an answer that its
// bot finished, or knew less of the text. Such an end is not outranked by a rule, which released
// replicas would not follow: the better end is written again, after both.
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { EventLog } from '../../store/event-log.ts';
import type { Sql } from '../../store/sql.ts';
import { decodeAs } from '../core/events.ts';
import { BELOW_ALL } from '../core/view.ts';
import type { Amendments } from './amendments.ts';
import { MESSAGE_BODIES, type MessageEvent, type StoredContent } from './events.ts';
import type { Fold, MessageReader } from './message-reader.ts';

interface Sources {
  readonly sql: Sql;
  readonly log: EventLog;
  readonly amendments: Amendments;
  readonly messages: MessageReader;
}

/** The author's own word is final. Of ends that others made, the longer is the better. */
export function worthOf({ streamed, text = '' }: StoredContent): number {
  return streamed?.state === 'cut' || streamed?.state === 'stopped' ? text.length : Infinity;
}

export class Unended {
  constructor(private readonly tables: Sources) {}

  /** After any change to a message that is, or may have been, a streamed one. */
  review(fold: Omit<Fold, 'toggles'>): void {
    const { stamp, body } = fold.post;
    if (!body.streamed || (fold.edit && !this.betterEnd(fold))) return this.remove(stamp);
    const upsert = fold.edit
      ? 'INSERT OR REPLACE INTO unended VALUES (?, ?, 0, NULL)'
      : 'INSERT OR IGNORE INTO unended VALUES (?, ?, 1, NULL)';
    this.tables.sql.run(upsert, stamp, body.author);
  }

  remove(id: Stamp): void {
    this.tables.sql.run('DELETE FROM unended WHERE post = ?', id);
  }

  /** An edit that has lost to a worse one. */
  betterEnd({ post, edit }: Pick<Fold, 'post' | 'edit'>): MessageEvent<'edit'> | undefined {
    if (!edit || worthOf(edit.body) === Infinity) return undefined;
    const { amendments, messages, log } = this.tables;
    const home = messages.homeOf(post.stamp);
    let best = edit;
    for (let at = amendments.editAfter(home, BELOW_ALL); at; at = amendments.editAfter(home, at)) {
      const other = decodeAs(MESSAGE_BODIES, 'edit', log.get(at));
      if (other && worthOf(other.body) >= worthOf(best.body)) best = other;
    }
    return worthOf(best.body) > worthOf(edit.body) ? best : undefined;
  }

  isOpen(id: Stamp): boolean {
    return this.tables.sql.value('SELECT open FROM unended WHERE post = ?', id) === 1;
  }

  /** Oldest first. */
  all(limit: number): Stamp[] {
    return this.tables.sql.values('SELECT post FROM unended ORDER BY post LIMIT +?', limit);
  }

  openBy(author: string): Stamp[] {
    return this.tables.sql.values('SELECT post FROM unended WHERE author = ? AND open', author);
  }

  /** What this replica has written down of an open answer. It goes with the row. */
  kept(id: Stamp): string | undefined {
    return this.tables.sql.value('SELECT kept FROM unended WHERE post = ?', id) ?? undefined;
  }

  keep(id: Stamp, kept: string): void {
    this.tables.sql.run('UPDATE unended SET kept = ? WHERE post = ? AND open', kept, id);
  }
}
