import type { Database } from 'better-sqlite3';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Tables } from './tables.ts';

/** The others hold positions, or otherwise depend on the order of delivery. */
const REPLICATED_TABLES = {
  directory_events: 'stamp',
  history: 'channel, stamp',
  amendments: 'post, slot, stamp',
  duplicates: 'post',
  mentions: 'channel, stamp, user',
  read_markers: 'user, channel, stamp',
};

const line = (label: string, value: unknown): string => `${label} ${JSON.stringify(value)}`;

function directoryLines({ users, credentials, channels }: Tables): string[] {
  return [
    ...users.all().map((user) => line('user', [users.describe(user), user.password.stamp])),
    ...credentials.all().map((each) => line('credential', credentials.describe(each))),
    ...channels.all().map((each) => line('channel', [channels.describe(each), each.created])),
  ].sort();
}

/** The whole state as lines of "label JSON", the same wherever the events are the same. */
export function* snapshotOf(db: Database, tables: Tables): Generator<string> {
  yield* directoryLines(tables);
  for (const [table, order] of Object.entries(REPLICATED_TABLES)) {
    const rows = db.prepare(`SELECT * FROM ${table} ORDER BY ${order}`).raw();
    for (const row of rows.iterate()) yield line(table, row);
  }
  const ids = db.prepare<[], Stamp>('SELECT stamp FROM history ORDER BY channel, stamp').pluck();
  for (const id of ids.iterate()) {
    const fold = tables.messages.fold(id);
    yield line('message', fold ? tables.messages.render(fold) : { id });
  }
}
