import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { openDatabase } from '../../server/store/database.ts';
import { EventLog } from '../../server/store/event-log.ts';
import { formatStamp } from '../../shared/time/stamp.ts';
import { defer, tempDir } from '../support/cleanup.ts';

const [A, B] = ['a', 'b'].map((letter) => letter.repeat(16));

const eventOf = (origin, seq, more = {}) => ({
  stamp: formatStamp({ ms: seq, counter: 0 }, origin),
  ...{ seq, deps: {}, sentAt: seq, kind: 'note', body: '"text"', ...more },
});

/** A log that someone is reading, so that it keeps what is appended. */
function readLog(path = ':memory:') {
  const db = openDatabase(path);
  defer(() => db.close());
  const log = new EventLog(db);
  const append = (...events) => log.transaction(() => events.forEach((each) => log.append(each)));
  const byBothNames = ({ stamp, seq }) => [log.get(stamp), log.at(stamp.slice(-16), seq)];
  log.at(A, 1);
  return { db, log, append, byBothNames };
}

test('a new event and its past are known without a query', () => {
  const { db, log, append, byBothNames } = readLog();
  append(eventOf(A, 1), eventOf(B, 1, { deps: { [A]: 1 } }), eventOf(A, 2, { deps: { [B]: 1 } }));
  log.past({});
  const last = eventOf(B, 2, { deps: { [A]: 2 } });
  append(last);

  const statements = Object.getPrototypeOf(db.prepare('SELECT 1'));
  const queries = [vi.spyOn(statements, 'get'), vi.spyOn(statements, 'all')];
  expect(byBothNames(last)).toEqual([last, last]);
  expect(Object.fromEntries(log.pastOf({ [B]: 2 }))).toEqual({ [A]: 2, [B]: 2 });
  expect(queries.flatMap(({ mock }) => mock.calls)).toEqual([]);
});

test('what was undone is not remembered, as an event or as a dependency', () => {
  const { log, append, byBothNames } = readLog();
  append(eventOf(A, 1), eventOf(B, 1));
  const undone = eventOf(A, 2, { deps: { [B]: 1 } });
  const failing = () => {
    log.append(undone);
    throw new Error('undone');
  };
  expect(() => log.transaction(failing)).toThrow('undone');
  expect(byBothNames(undone)).toEqual([undefined, undefined]);
  append(eventOf(A, 2));
  expect(Object.fromEntries(log.pastOf({ [A]: 2 }))).toEqual({ [A]: 2 });
});

test.each([0, 3000, 5000])('erased text is gone from memory too, %i events later', (later) => {
  const { log, append, byBothNames } = readLog();
  const first = eventOf(A, 1);
  append(first);
  for (let seq = 1; seq <= later; seq++) {
    append(eventOf(B, seq));
    log.at(B, seq);
  }
  log.transaction(() => log.replaceBody(first.stamp, '""'));
  expect(byBothNames(first).map(({ body }) => body)).toEqual(['""', '""']);
});

test('an event reads the same from memory as from the disk, even with half a surrogate pair', () => {
  const { log, append, byBothNames } = readLog();
  const event = eventOf(A, 1, { body: '"\ud83d"' });
  append(event);
  const [{ event: stored }] = log.fromPosition(0, 1);
  expect(stored.body).toBe('"\ufffd"');
  expect(byBothNames(event)).toEqual([stored, stored]);
});

test('a past is exact on both sides of the dependencies that are still in memory', () => {
  const { log, append } = readLog();
  const rounds = Array.from({ length: 2500 }, (_, index) => index + 1);
  for (const seq of rounds) {
    const deps = seq > 1 ? { [B]: seq - 1 } : {};
    append(eventOf(A, seq, { deps }), eventOf(B, seq, { deps: { [A]: seq } }));
  }
  const seen = rounds.map((seq) => log.past({ [A]: seq }).seqOf(B));
  expect(seen).toEqual(rounds.map((seq) => seq - 1));
});

test('a run of reads refuses a write, and lets go of its lock when it throws', () => {
  const { db, log, append } = readLog(join(tempDir(), 'causeway.db'));
  expect(() => log.reading(() => append(eventOf(A, 1)))).toThrow(/busy/);
  append(eventOf(A, 1));
  expect(log.reading(() => log.fromPosition(0, 9))).toHaveLength(1);
  expect(db.pragma('wal_checkpoint(TRUNCATE)')).toMatchObject([{ busy: 0 }]);
});
