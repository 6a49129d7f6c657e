import type { Stamp } from '../../../shared/time/stamp.ts';
import type { EventLog } from '../../store/event-log.ts';
import type { Sql } from '../../store/sql.ts';
import { decodeAs } from '../core/events.ts';
import type { View } from '../core/view.ts';
import { MESSAGE_BODIES, type MessageEvent } from './events.ts';

/** What each kind sets in a message. */
const SLOTS = { edit: 'text', pin: 'pin' };
type Kind = keyof typeof SLOTS;

/** Edits and pins, under their message's home. Of each kind, the highest stamp wins. */
export class Amendments {
  constructor(
    private readonly sql: Sql,
    private readonly log: EventLog,
  ) {}

  add(home: Stamp, { stamp, kind }: MessageEvent<Kind>): void {
    this.sql.run('INSERT INTO amendments VALUES (?, ?, ?)', home, SLOTS[kind], stamp);
  }

  move(from: Stamp, to: Stamp): void {
    this.sql.run('UPDATE amendments SET post = ? WHERE post = ?', to, from);
  }

  editAfter(home: Stamp, after: Stamp): Stamp | undefined {
    const select = 'SELECT stamp FROM amendments WHERE post = ? AND slot = ? AND stamp > ?';
    return this.sql.value(`${select} ORDER BY stamp`, home, SLOTS.edit, after);
  }

  /** It costs the same however often the message is edited. */
  winners(home: Stamp, view: View): { [K in Kind]?: MessageEvent<K> } {
    if (!this.sql.value('SELECT 1 FROM amendments WHERE post = ?', home)) return {};
    return { edit: this.highest('edit', home, view), pin: this.highest('pin', home, view) };
  }

  private highest<K extends Kind>(kind: K, home: Stamp, view: View): MessageEvent<K> | undefined {
    const rows = this.sql.each<{ stamp: Stamp }>(
      'SELECT stamp FROM amendments WHERE post = ? AND slot = ? AND stamp <= ? ORDER BY stamp DESC',
      home,
      SLOTS[kind],
      view.ceiling,
    );
    for (const { stamp } of rows) {
      const event = decodeAs(MESSAGE_BODIES, kind, this.log.get(stamp));
      if (event && view.has(event)) return event;
    }
    return undefined;
  }
}
