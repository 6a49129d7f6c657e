import type { Database, Statement } from 'better-sqlite3';
import { compareStamps, type Stamp } from '../../../shared/time/stamp.ts';
import type { EventLog } from '../../store/event-log.ts';
import { column } from '../core/column.ts';
import type { View } from '../core/view.ts';
import { decodeMessageEvent, type MessageEvent } from './events.ts';

export type Amendment = MessageEvent<'edit' | 'react'>;

const TEXT_SLOT = 'text';

/** What an amendment sets: the text, or one user's reaction with one emoji. */
function slotOf({ kind, body }: Amendment): string {
  return kind === 'edit' ? TEXT_SLOT : body.user + body.emoji;
}

/** Edits and reactions. In each slot of a message the highest stamp wins. */
export class Amendments {
  private readonly insert: Statement<[post: Stamp, slot: string, Stamp]>;
  private readonly selectNextSlot: Statement<[post: Stamp, after: string], string | null>;
  private readonly selectDownFrom: Statement<[post: Stamp, slot: string, ceiling: Stamp], Stamp>;
  private readonly selectEdits: Statement<[post: Stamp], Stamp>;

  constructor(
    db: Database,
    private readonly log: EventLog,
  ) {
    this.insert = db.prepare('INSERT INTO amendments VALUES (?, ?, ?)');
    this.selectNextSlot = column(
      db,
      'SELECT min(slot) FROM amendments WHERE post = ? AND slot > ?',
    );
    this.selectDownFrom = column(
      db,
      'SELECT stamp FROM amendments WHERE post = ? AND slot = ? AND stamp <= ? ORDER BY stamp DESC',
    );
    this.selectEdits = column(
      db,
      `SELECT stamp FROM amendments WHERE post = ? AND slot = '${TEXT_SLOT}'`,
    );
  }

  add(amendment: Amendment): void {
    this.insert.run(amendment.body.post, slotOf(amendment), amendment.stamp);
  }

  editsOf(posts: readonly Stamp[]): Stamp[] {
    return posts.flatMap((post) => this.selectEdits.all(post));
  }

  /** The winner of each slot, in stamp order. A message costs the same however often it is edited. */
  winners(posts: readonly Stamp[], view: View): Amendment[] {
    const winners = new Map<string, Amendment>();
    for (const post of posts) {
      for (
        let slot = this.selectNextSlot.get(post, '');
        slot;
        slot = this.selectNextSlot.get(post, slot)
      ) {
        const highest = this.highest(post, slot, view);
        if (highest && highest.stamp > (winners.get(slot)?.stamp ?? '')) winners.set(slot, highest);
      }
    }
    return [...winners.values()].sort((a, b) => compareStamps(a.stamp, b.stamp));
  }

  private highest(post: Stamp, slot: string, view: View): Amendment | undefined {
    for (const stamp of this.selectDownFrom.iterate(post, slot, view.ceiling)) {
      const event = decodeMessageEvent(this.log.get(stamp));
      if ((event?.kind === 'edit' || event?.kind === 'react') && view.has(event)) return event;
    }
    return undefined;
  }
}
