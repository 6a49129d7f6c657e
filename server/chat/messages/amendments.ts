import type { Database, Statement } from 'better-sqlite3';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { EventLog } from '../../store/event-log.ts';
import { column } from '../core/column.ts';
import { decodeAs } from '../core/events.ts';
import type { View } from '../core/view.ts';
import { MESSAGE_BODIES, type MessageEvent } from './events.ts';

/** What each kind sets in a message. */
const SLOTS = { edit: 'text', pin: 'pin' };
type Kind = keyof typeof SLOTS;

/** Edits and pins. Of each kind, the highest stamp wins. */
export class Amendments {
  private readonly insert: Statement<[post: Stamp, slot: string, Stamp]>;
  private readonly selectAny: Statement<[post: Stamp], number>;
  private readonly selectDownFrom: Statement<[post: Stamp, slot: string, ceiling: Stamp], Stamp>;
  private readonly selectEdits: Statement<[post: Stamp], Stamp>;

  constructor(
    db: Database,
    private readonly log: EventLog,
  ) {
    this.insert = db.prepare('INSERT INTO amendments VALUES (?, ?, ?)');
    this.selectAny = column(db, 'SELECT 1 FROM amendments WHERE post = ?');
    this.selectDownFrom = column(
      db,
      'SELECT stamp FROM amendments WHERE post = ? AND slot = ? AND stamp <= ? ORDER BY stamp DESC',
    );
    this.selectEdits = column(
      db,
      `SELECT stamp FROM amendments WHERE post = ? AND slot = '${SLOTS.edit}'`,
    );
  }

  add({ stamp, kind, body }: MessageEvent<Kind>): void {
    this.insert.run(body.post, SLOTS[kind], stamp);
  }

  editsOf(posts: readonly Stamp[]): Stamp[] {
    return posts.flatMap((post) => this.selectEdits.all(post));
  }

  /** Over the posts of one message. It costs the same however often that is edited. */
  winners(posts: readonly Stamp[], view: View): { [K in Kind]?: MessageEvent<K> } {
    const amended = posts.filter((post) => this.selectAny.get(post));
    return { edit: this.highest('edit', amended, view), pin: this.highest('pin', amended, view) };
  }

  private highest<K extends Kind>(
    kind: K,
    posts: readonly Stamp[],
    view: View,
  ): MessageEvent<K> | undefined {
    let winner: MessageEvent<K> | undefined;
    for (const post of posts) {
      for (const stamp of this.selectDownFrom.iterate(post, SLOTS[kind], view.ceiling)) {
        const event = decodeAs(MESSAGE_BODIES, kind, this.log.get(stamp));
        if (!event || !view.has(event)) continue;
        if (stamp > (winner?.stamp ?? '')) winner = event;
        break;
      }
    }
    return winner;
  }
}
