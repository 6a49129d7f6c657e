// One reminder for each user and message. The highest choice wins, and all go with the message.
//
// A firing names the choice that it carries out, and counts only while that choice stands. So a
// cancellation or a new time undoes a firing that crossed with it, with no further event. Across a
// partition there may be several firings, and to have seen any is to have seen the reminder.
import { stampSchema } from '../../../shared/protocol/event.ts';
import { idSchema } from '../../../shared/protocol/fields.ts';
import { compareStamps, type Stamp } from '../../../shared/time/stamp.ts';
import { anyBody, type EventOf } from '../core/events.ts';
import type { Storage } from '../core/subject.ts';
import { dueTimeSchema, DUTIES_AT_ONCE } from '../core/time-to-come.ts';
import type { Dot } from '../core/view.ts';
import { isErased } from '../messages/events.ts';
import type { MessageTables } from '../messages/tables.ts';

const about = anyBody.extend({ user: idSchema, post: stampSchema });

export const REMINDER_BODIES = {
  /** Without `at`, it cancels. */
  'reminder.set': about.extend({ at: dueTimeSchema.optional() }),
  'reminder.fire': about.extend({ choice: stampSchema }),
};

export interface ReminderRow {
  readonly post: Stamp;
  readonly user: string;
  readonly choice: Stamp;
  /** While it is still to fire. */
  readonly at: number | null;
  readonly firings: string;
}

type Waiting = ReminderRow & { readonly at: number };

export interface ReminderTables {
  readonly reminders: ReminderTable;
}

export type ReminderNeeds = Pick<MessageTables, 'history' | 'messages' | 'links'>;

const KEEP_HIGHEST = `ON CONFLICT DO UPDATE SET choice = excluded.choice, at = excluded.at,
  firings = excluded.firings WHERE excluded.choice > choice`;

const firingsIn = (row?: ReminderRow): Dot[] => (row ? (JSON.parse(row.firings) as Dot[]) : []);

export class ReminderTable {
  private readonly listeners: ((id: Stamp, user: string) => void)[] = [];
  /** The messages that have changed or merged since `settle`. */
  private readonly changed = new Set<Stamp>();

  constructor(private readonly tables: Storage & ReminderNeeds) {
    const { sql, history, links } = tables;
    history.onChange(({ stamp }, sign) => void (sign < 0 && this.changed.add(stamp)));
    links.onMerge((alias, id) => {
      const moved = 'SELECT ?, user, choice, at, firings FROM reminders WHERE post = ?';
      sql.run(`INSERT INTO reminders ${moved} ${KEEP_HIGHEST}`, id, alias);
      sql.run('DELETE FROM reminders WHERE post = ?', alias);
      this.changed.add(id);
    });
  }

  /** Called in the transaction, when a reminder has fired or its firing no longer counts. */
  onFiring(listener: (id: Stamp, user: string) => void): void {
    this.listeners.push(listener);
  }

  apply({ stamp, seq, kind, body }: EventOf<typeof REMINDER_BODIES>): void {
    const { sql, messages } = this.tables;
    const post = messages.post(body.post);
    if (!post || isErased(post)) return;
    const key = [post.stamp, body.user] as const;
    const before = this.get(...key);
    const firings = firingsIn(before);
    if (kind === 'reminder.set') {
      const put = `INSERT INTO reminders VALUES (?, ?, ?, ?, '[]') ${KEEP_HIGHEST}`;
      if (sql.run(put, key, stamp, body.at ?? null) === 0 || firings.length === 0) return;
    } else {
      if (before?.choice !== body.choice) return;
      const all = [...firings, { stamp, seq }].sort((a, b) => compareStamps(a.stamp, b.stamp));
      const update = 'UPDATE reminders SET at = NULL, firings = ? WHERE post = ? AND user = ?';
      sql.run(update, JSON.stringify(all), key);
    }
    for (const listener of this.listeners) listener(...key);
  }

  /** After each event. */
  settle(): void {
    if (this.changed.size === 0) return;
    const { sql, messages } = this.tables;
    for (const id of this.changed) {
      if (!sql.value('SELECT 1 FROM reminders WHERE post = ?', id)) continue;
      const post = messages.post(id);
      if (post && isErased(post)) sql.run('DELETE FROM reminders WHERE post = ?', id);
    }
    this.changed.clear();
  }

  get(id: Stamp, user: string): ReminderRow | undefined {
    return this.tables.sql.row('SELECT * FROM reminders WHERE post = ? AND user = ?', id, user);
  }

  /** Lowest first. */
  firings(id: Stamp, user: string): Dot[] {
    return firingsIn(this.get(id, user));
  }

  /** Those who have been reminded of a message. */
  reminded(id: Stamp): string[] {
    return this.tables.sql.values(
      "SELECT user FROM reminders WHERE post = ? AND firings != '[]'",
      id,
    );
  }

  /** Soonest first. */
  waitingFor(user: string): Waiting[] {
    const select = 'SELECT * FROM reminders WHERE user = ? AND at IS NOT NULL ORDER BY at, post';
    return this.tables.sql.rows(select, user);
  }

  due(byMs: number): Waiting[] {
    const select = 'SELECT * FROM reminders WHERE at <= ? ORDER BY at LIMIT +?';
    return this.tables.sql.rows(select, byMs, DUTIES_AT_ONCE);
  }
}
