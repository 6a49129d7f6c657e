import type { LogEvent } from '../../../shared/protocol/event.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { EventLog } from '../../store/event-log.ts';
import type { Sql } from '../../store/sql.ts';
import { decodeAs } from '../core/events.ts';
import type { View } from '../core/view.ts';
import { MESSAGE_BODIES, type MessageEvent } from './events.ts';

/** What each kind sets in a message. */
const SLOTS = { edit: 'text', pin: 'pin' };
type Kind = keyof typeof SLOTS;
/** Sorts before the other slots, so the first row of a message says whether it has any. */
const ANNEX = 'annex';

/**
 * Edits and pins, under their message's home. Of each kind, the highest stamp wins. Beside them are
 * its annexes: a later subject's few events, which are read with the message and erased with it.
 */
export class Amendments {
  constructor(
    private readonly sql: Sql,
    private readonly log: EventLog,
  ) {}

  add(home: Stamp, { stamp, kind }: MessageEvent<Kind>): void {
    this.sql.run('INSERT INTO amendments VALUES (?, ?, ?)', home, SLOTS[kind], stamp);
  }

  addAnnex(home: Stamp, stamp: Stamp): void {
    this.sql.run('INSERT INTO amendments VALUES (?, ?, ?)', home, ANNEX, stamp);
  }

  annexesOf(home: Stamp): Stamp[] {
    const select = 'SELECT stamp FROM amendments WHERE post = ? AND slot = ? ORDER BY stamp';
    return this.sql.values(select, home, ANNEX);
  }

  move(from: Stamp, to: Stamp): void {
    this.sql.run('UPDATE amendments SET post = ? WHERE post = ?', to, from);
  }

  editAfter(home: Stamp, after: Stamp): Stamp | undefined {
    const select = 'SELECT stamp FROM amendments WHERE post = ? AND slot = ? AND stamp > ?';
    return this.sql.value(`${select} ORDER BY stamp`, home, SLOTS.edit, after);
  }

  /** It costs the same however often the message is edited. */
  winners(home: Stamp, view: View): { [K in Kind]?: MessageEvent<K> } & { annexes?: LogEvent[] } {
    const first = this.sql.value('SELECT slot FROM amendments WHERE post = ? ORDER BY slot', home);
    if (!first) return {};
    const annexes = (first === ANNEX ? this.annexesOf(home) : [])
      .flatMap((stamp) => this.log.get(stamp) ?? [])
      .filter(view.has);
    return {
      edit: this.highest('edit', home, view),
      pin: this.highest('pin', home, view),
      annexes,
    };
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
