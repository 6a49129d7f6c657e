import Sqlite from 'better-sqlite3';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { closeDatabase, openDatabase } from '../../server/store/database.ts';
import { migrate } from '../../server/store/migrations.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { tempDir } from '../support/cleanup.ts';
import { memoryReplica, syncOneWay } from '../support/memory-replica.ts';

const note = (append) => append('note', '""');
const newPath = () => join(tempDir(), 'causeway.db');

describe('a database', () => {
  test('syncs every commit, and keys the log by stamp', () => {
    const db = openDatabase(newPath());
    expect(db.pragma('journal_mode', { simple: true })).toBe('wal');
    expect(db.pragma('synchronous', { simple: true })).toBe(2);
    expect(db.pragma('table_info(events)').filter(({ pk }) => pk)).toMatchObject([
      { name: 'stamp' },
    ]);
    closeDatabase(db);
  });

  test.each([
    [
      'is newer',
      /written by a newer Causeway/,
      (path) => openDatabase(path).exec('PRAGMA user_version = 999').close(),
    ],
    [
      'belongs to another program',
      /not a Causeway database/,
      (path) => new Sqlite(path).exec('CREATE TABLE t (a)').close(),
    ],
    ['is no database', /not a database/, (path) => writeFileSync(path, 'text '.repeat(100))],
  ])('that %s is refused untouched', (_what, message, make) => {
    const path = newPath();
    make(path);
    const before = readFileSync(path);
    expect(() => openDatabase(path)).toThrow(message);
    expect(readFileSync(path).equals(before)).toBe(true);
  });

  test('keeps nothing of a migration that fails', () => {
    const db = new Sqlite(':memory:');
    expect(() => migrate(db, [{ version: 1, sql: 'CREATE TABLE t (a); NONSENSE' }])).toThrow();
    expect(db.pragma('user_version', { simple: true })).toBe(0);
    expect(db.prepare('SELECT * FROM sqlite_schema').all()).toEqual([]);
  });
});

describe('the log', () => {
  async function twoWriters(path?: string) {
    const [a, b] = [memoryReplica({ path }), memoryReplica()];
    for (let round = 0; round < 3; round++) {
      await Promise.all([a.replica.write(note), b.replica.write(note)]);
      syncOneWay(b, a);
    }
    return a;
  }

  test('is scanned in stretches that large events cut short', async () => {
    const { replica, log } = memoryReplica();
    const large = (append) => append('note', JSON.stringify('x'.repeat(LIMITS.pageChars / 2)));
    await Promise.all(Array.from({ length: 8 }, () => replica.write(large)));
    await replica.write(note);
    expect([log.scrub(0, 200), log.scrub(8, 200)]).toEqual([4, 208]);
  });

  test('opens again with the same vector, heads and digest', async () => {
    const path = newPath();
    const { log, db } = await twoWriters(path);
    const summary = (log) => [log.count, log.vector, log.heads(), log.highestStamp(), log.digest()];
    const before = summary(log);
    closeDatabase(db);
    const again = memoryReplica({ path });
    expect(summary(again.log)).toEqual(before);
    expect([again.log.count, again.log.headCount, again.log.problems()]).toEqual([6, 2, []]);
    closeDatabase(again.db);
  });

  test.each([
    ['DELETE FROM events WHERE rowid = 1', /comes after a gap/],
    ['DELETE FROM events WHERE rowid = 6', /the last of them is missing/],
    [`UPDATE events SET stamp = 'z' || substr(stamp, 2) WHERE rowid = 2`, /which is not before it/],
    ['DELETE FROM deps', /index of deps disagrees/],
    ['UPDATE origins SET is_head = 0', /heads are wrong/],
    [`UPDATE events SET deps = '{' WHERE rowid = 3`, /unreadable deps/],
  ])('finds the damage of %s', async (damage, problem) => {
    const { log, db } = await twoWriters();
    db.exec(damage);
    expect(log.problems().join('\n')).toMatch(problem);
  });
});

describe('group commit', () => {
  const stoppedClock = { wallMs: Date.now, monotonicMs: () => 0 };

  test('puts the writes of one tick in one transaction, in order, round a refused one', async () => {
    const { replica } = memoryReplica({ clock: stoppedClock });
    const commits = [];
    replica.onDelivered((events) => commits.push(events.map(({ body }) => body)));
    const results = await Promise.allSettled([
      replica.write((append) => append('note', '1')),
      replica.write(() => JSON.parse('{')),
      replica.write((append) => append('note', '2')),
    ]);
    expect(results.map(({ status }) => status)).toEqual(['fulfilled', 'rejected', 'fulfilled']);
    expect(commits).toEqual([['1', '2']]);
  });

  test('spreads slow writes over several transactions, in order', async () => {
    let nowMs = 0;
    const { replica } = memoryReplica({ clock: { wallMs: Date.now, monotonicMs: () => nowMs } });
    const commits = [];
    replica.onDelivered((events) => commits.push(events.map(({ body }) => Number(body))));
    const taking = (ms) => (append) => {
      nowMs += ms;
      return append('note', String(ms));
    };
    await Promise.all([25, 26, 500, 1, 2].map((ms) => replica.write(taking(ms))));
    expect(commits).toEqual([[25, 26], [500], [1, 2]]);
  });

  test('acknowledges nothing when the disk is full, and carries on when there is room', async () => {
    const { replica, db, log } = memoryReplica({ clock: stoppedClock });
    const large = (append) => append('note', JSON.stringify('x'.repeat(100_000)));
    db.pragma('max_page_count = 1');
    const results = await Promise.allSettled([replica.write(note), replica.write(large)]);
    expect(results.map(({ reason }) => reason?.code)).toEqual(['storage_failed', 'storage_failed']);
    expect(log.count).toBe(0);

    db.pragma('max_page_count = 1000000');
    expect(await replica.write(large)).toMatchObject({ seq: 1 });
    expect(log.problems()).toEqual([]);
  });

  test('stores and passes on an unknown kind untouched', async () => {
    const [a, b, c] = [memoryReplica(), memoryReplica(), memoryReplica()];
    const event = await a.replica.write((append) => append('from.the.future', '{ "n": 1e999 }'));
    syncOneWay(a, b);
    syncOneWay(b, c);
    expect(c.log.get(event.stamp)).toEqual(event);
  });
});
