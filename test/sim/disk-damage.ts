import { EVENT_COLUMNS, toEvent } from '../../server/store/event-row.ts';

/** Changes one letter or digit. */
function garble(value, random) {
  if (typeof value === 'number') return value + (value % 2 === 0 ? 1 : -1);
  const { index, 0: was } = random.pick([...value.matchAll(/\w/g)]) ?? { index: 0, 0: '' };
  return value.slice(0, index) + (was === '9' ? '1' : '9') + value.slice(index + was.length);
}

/** Changes stored events behind their replicas' backs, and remembers what it did. */
export class DiskDamage {
  private readonly changes = [];

  constructor(private readonly world) {}

  /** Mostly strikes a recent event, which is the likeliest to be read, erased or passed on. */
  strike({ disk: { db }, replica }) {
    const { random } = this.world;
    const position = replica.log.count - random.int(0, random.chance(0.7) ? 3 : 30);
    const select = `SELECT ${EVENT_COLUMNS.join()} FROM events WHERE rowid = ?`;
    const row = db.prepare(select).raw().get(position);
    const original = row && toEvent(row);
    if (!original) return false;
    const column = random.pick(['body', 'body', 'body', 'kind', 'sent_at', 'checksum']);
    const value = garble(row[EVENT_COLUMNS.indexOf(column)], random);
    db.prepare(`UPDATE events SET ${column} = ? WHERE rowid = ?`).run(value, position);
    this.changes.push({ original, column, value });
  }

  isOn(machine) {
    return this.changes.some((change) => this.hasChange(machine, change.original.stamp));
  }

  /** The operator runs `verify --repair`, and imports an export where no good copy is left. */
  attend() {
    const { running, checker } = this.world;
    for (const machine of running) if (this.isOn(machine)) machine.replica.log.readAll();
    for (const { original } of this.changes) {
      const holders = running.filter((machine) => checker.has(machine, original.stamp));
      if (!holders.every((machine) => this.hasChange(machine, original.stamp))) continue;
      holders[0]?.replica.merge([original]);
    }
  }

  hasChange({ disk: { db } }, stamp) {
    const isThere = ({ column, value }) =>
      db.prepare(`SELECT 1 FROM events WHERE stamp = ? AND ${column} = ?`).get(stamp, value);
    return this.changes.some((change) => change.original.stamp === stamp && isThere(change));
  }
}
