import { expect, test } from 'vitest';
import { openDatabase } from '../../server/store/database.ts';
import { EventLog } from '../../server/store/event-log.ts';
import { advanceHeads } from '../../shared/time/heads.ts';
import { formatStamp, originOf } from '../../shared/time/stamp.ts';
import { Seeded } from '../sim/seeded.ts';

/** Replicas that write, restart and meet. Each event keeps its full vector, for comparison. */
function history(random, { replicas, steps, meets }) {
  let runs = 0;
  const newOrigin = () => String(++runs).padStart(16, '0');
  const all = Array.from({ length: replicas }, () => ({
    origin: newOrigin(),
    events: [],
    vector: new Map(),
    heads: new Map(),
  }));
  const store = (replica, event) => {
    replica.events.push(event);
    replica.vector.set(originOf(event.stamp), event.seq);
    advanceHeads(replica.heads, originOf(event.stamp), event.seq, event.deps);
  };
  const take = (to, from) => {
    for (const event of from.events) {
      if (event.seq > (to.vector.get(originOf(event.stamp)) ?? 0)) store(to, event);
    }
  };
  for (let ms = 1; ms <= steps; ms++) {
    const replica = random.pick(all);
    if (random.next() < 0.2) replica.origin = newOrigin();
    if (random.next() < meets) take(replica, random.pick(all));
    const { origin, heads, vector } = replica;
    const seq = (vector.get(origin) ?? 0) + 1;
    const deps = Object.fromEntries([...heads].filter(([other]) => other !== origin));
    const stamp = formatStamp({ ms, counter: 0 }, origin);
    const past = new Map(vector).set(origin, seq);
    store(replica, { stamp, seq, deps, sentAt: ms, kind: 'note', body: '""', past });
  }
  for (const other of all) take(all[0], other);
  return all[0].events;
}

const headsOf = ({ stamp, seq }) => ({ [originOf(stamp)]: seq });

test.each([0.02, 0.2, 0.9])('a past is exact as the log grows, when %f of writes meet', (meets) => {
  for (let seed = 1; seed <= 5; seed++) {
    const random = new Seeded(seed);
    const events = history(random, { replicas: 4, steps: 120, meets });
    const log = new EventLog(openDatabase(':memory:'));
    const kept = [];
    events.forEach((event, index) => {
      const failing = () => {
        log.append(event);
        log.past(headsOf(event));
        throw new Error('undone');
      };
      if (index % 10 === 0) expect(() => log.transaction(failing)).toThrow('undone');
      log.transaction(() => log.append(event));
      const stored = events.slice(0, index + 1);
      const picked = random.pick(stored);
      kept.push({ ...picked, found: log.past(headsOf(picked)) });

      // The newest, and one that has been kept while origins began, ended and went on.
      for (const { stamp, past, found } of [random.pick(kept), kept.at(-1)]) {
        const lacking = stored
          .filter((first) => first.seq === 1 && first.stamp < stamp)
          .map((first) => [originOf(first.stamp), past.get(originOf(first.stamp)) ?? 0])
          .filter(([origin, covered]) => covered < log.vector.get(origin));
        expect(found.lacksBelow(stamp).sort()).toEqual(lacking.sort());
        expect(found.vector()).toEqual(past);
      }
    });
  }
});

test('a past takes as many seeks after 2,000 writes and their restarts as after 200', () => {
  const seeks = [200, 2000].map((steps) => {
    const events = history(new Seeded(1), { replicas: 3, steps, meets: 0.9 });
    const db = openDatabase(':memory:');
    let count = 0;
    const prepare = db.prepare.bind(db);
    db.prepare = (sql) => {
      const statement = prepare(sql);
      const get = statement.get.bind(statement);
      return Object.assign(statement, { get: (...values) => (count++, get(...values)) });
    };
    const log = new EventLog(db);
    log.transaction(() => events.forEach((event) => log.append(event)));
    log.past({});
    count = 0;
    for (const event of events) log.past(headsOf(event));
    return count / events.length;
  });
  expect(seeks[0]).toBeGreaterThan(0);
  expect(seeks[1]).toBeLessThan(1.5 * seeks[0]);
});
