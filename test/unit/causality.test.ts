import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Cursors } from '../../server/replica/cursors.ts';
import { CausalOrder } from '../../server/replication/causal-order.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { formatStamp, MAX_COUNTER, originOf, timeOf } from '../../shared/time/stamp.ts';
import { covers } from '../../shared/time/vector.ts';
import { memoryReplica, syncOneWay } from '../support/memory-replica.ts';

const RUNS = { seed: 1, numRuns: 100 };
const FEW_RUNS = { seed: 1, numRuns: 20 };

const origin = fc.stringMatching(/^[0-9a-z]{16}$/);
const time = fc.record({ ms: fc.integer({ min: 0, max: 2 ** 45 }), counter: fc.nat(MAX_COUNTER) });
const note = (append) => append('note', '""');

/** Each step has one of four replicas write, or take all that another has. */
const steps = fc.array(fc.tuple(fc.nat(3), fc.option(fc.nat(3), { freq: 2 })), {
  minLength: 5,
  maxLength: 40,
  size: 'max',
});

/** Plays the steps, keeping by hand the set of events that each event followed. */
async function play(script) {
  const replicas = [...'abcd'].map((letter) => memoryReplica({ origin: letter.repeat(16) }));
  const seen = replicas.map(() => new Set());
  const pasts = new Map();
  for (const [at, from] of script) {
    if (from === null) {
      const { stamp } = await replicas[at].replica.write(note);
      pasts.set(stamp, new Set(seen[at].add(stamp)));
    } else {
      syncOneWay(replicas[from], replicas[at]);
      for (const stamp of seen[from]) seen[at].add(stamp);
    }
  }
  const all = memoryReplica();
  for (const replica of replicas) syncOneWay(replica, all);
  return { replicas, seen, pasts, log: all.log };
}

function relationOf(aIsInB: boolean, bIsInA: boolean) {
  if (aIsInB) return bIsInA ? 'same' : 'before';
  return bIsInA ? 'after' : 'concurrent';
}

describe('stamps', () => {
  test('read back as written', () => {
    fc.assert(
      fc.property(time, origin, (time, origin) => {
        const stamp = formatStamp(time, origin);
        expect(stamp).toMatch(/^[0-9a-z]{28}$/);
        expect([timeOf(stamp), originOf(stamp)]).toEqual([time, origin]);
      }),
      RUNS,
    );
  });

  test('sort as text by time, then counter, then origin', () => {
    const near = fc.record({ ms: fc.constantFrom(35, 36, 1295, 1296), counter: fc.nat(40) });
    const parts = fc.tuple(fc.oneof(time, near), origin);
    fc.assert(
      fc.property(parts, parts, ([a, aOrigin], [b, bOrigin]) => {
        const order = a.ms - b.ms || a.counter - b.counter || (aOrigin < bOrigin ? -1 : 1);
        expect(formatStamp(a, aOrigin) < formatStamp(b, bOrigin)).toBe(order < 0);
      }),
      RUNS,
    );
  });
});

describe('vectors', () => {
  function compareVectors(a, b) {
    const [aFirst, bFirst] = [covers(b, Object.fromEntries(a)), covers(a, Object.fromEntries(b))];
    return relationOf(aFirst, bFirst);
  }

  test('are ordered exactly as happened-before is', async () => {
    const relations = new Set();
    const property = fc.asyncProperty(steps, async (script) => {
      const { pasts, log } = await play(script);
      const vectorOf = (stamp) => log.pastOf({ [originOf(stamp)]: log.get(stamp).seq });
      const vectors = new Map([...pasts.keys()].map((stamp) => [stamp, vectorOf(stamp)]));
      for (const a of pasts.keys()) {
        for (const b of pasts.keys()) {
          const truth = relationOf(pasts.get(b).has(a), pasts.get(a).has(b));
          expect([compareVectors(vectors.get(a), vectors.get(b)), log.relation(a, b)]).toEqual([
            truth,
            truth,
          ]);
          relations.add(truth);
        }
      }
    });
    await fc.assert(property, FEW_RUNS);
    expect(relations.size).toBe(4);
  });
});

describe('cursors', () => {
  const secret = Buffer.from('one secret');
  const cursors = new Cursors(secret, undefined);
  const heads = fc.dictionary(origin, fc.integer({ min: 1 }), { noNullPrototype: true });
  const cursor = fc.record({ heads, time });

  test('leave out exactly what their replica had not seen, on any replica', async () => {
    const property = fc.asyncProperty(steps, async (script) => {
      const { replicas, seen, pasts, log } = await play(script);
      for (const [index, replica] of replicas.entries()) {
        const { heads } = cursors.decode(new Cursors(secret, replica.log).current());
        expect(log.missingFrom(log.pastOf(heads), Infinity).map(({ stamp }) => stamp)).toEqual(
          [...pasts.keys()].filter((stamp) => !seen[index].has(stamp)).sort(),
        );
      }
    });
    await fc.assert(property, FEW_RUNS);
  });

  test('read back as written, and several read as their union', () => {
    fc.assert(
      fc.property(cursor, cursor, (a, b) => {
        expect(cursors.decode(cursors.encode(a))).toEqual(a);
        const both = cursors.decode(`${cursors.encode(a)}, ${cursors.encode(b)}`);
        expect(both.time.ms).toBe(Math.max(a.time.ms, b.time.ms));
        for (const origin of Object.keys({ ...a.heads, ...b.heads })) {
          expect(both.heads[origin]).toBe(Math.max(a.heads[origin] ?? 0, b.heads[origin] ?? 0));
        }
      }),
      RUNS,
    );
  });

  test('are refused when changed, made up, or signed by another workspace', () => {
    const foreign = new Cursors(Buffer.from('another'), undefined);
    const noise = fc.string({ unit: 'binary' });
    fc.assert(
      fc.property(cursor, fc.nat(), noise, (value, place, noise) => {
        const text = cursors.encode(value);
        const at = place % text.length;
        const changed = text.slice(0, at) + noise + text.slice(at + 1);
        fc.pre(changed.trim() !== text);
        for (const forged of [changed, noise, foreign.encode(value)]) {
          expect(() => cursors.decode(forged)).toThrow(
            expect.objectContaining({ code: 'invalid_cursor' }),
          );
        }
      }),
      RUNS,
    );
  });
});

describe('causal order', () => {
  const [A, B] = ['a'.repeat(16), 'b'.repeat(16)];
  const event = (origin, seq, deps = {}, body = '') => {
    return { stamp: formatStamp({ ms: seq, counter: 0 }, origin), seq, deps, body };
  };

  test('holds "No" until its question has come', () => {
    const question = event(A, 1, {}, 'Do we have a quiz on Mon?');
    const answer = event(B, 1, { [A]: 1 }, 'No');
    const order = new CausalOrder(new Map());

    expect(order.offer(answer)).toBe('held');
    expect(order.takeReady()).toEqual([]);
    expect(order.waiting(1)).toEqual([{ stamp: answer.stamp, waitsFor: { [A]: 1 } }]);
    expect(order.offer(question)).toBe('ready');
    expect(order.takeReady()).toEqual([question, answer]);
    expect(order.heldCount).toBe(0);
  });

  test('gives each event once and after its past, however they arrive', async () => {
    const property = fc.asyncProperty(steps, fc.gen(), async (script, draw) => {
      const { pasts, log } = await play(script);
      const events = log.missingFrom(new Map(), Infinity);
      const twice = [...events, ...events];
      const order = new CausalOrder(new Map());
      for (const event of draw(fc.shuffledSubarray, twice, { minLength: twice.length }))
        order.offer(event);

      const ready = order.takeReady().map(({ stamp }) => stamp);
      expect(ready.toSorted()).toEqual([...pasts.keys()].sort());
      for (const [index, stamp] of ready.entries()) {
        expect([...pasts.get(stamp)].every((past) => ready.indexOf(past) <= index)).toBe(true);
      }
    });
    await fc.assert(property, FEW_RUNS);
  });

  test('holds a bounded number, and takes the dropped ones when offered again', () => {
    const order = new CausalOrder(new Map());
    const last = LIMITS.heldEvents + 10;
    for (let seq = 2; seq <= last; seq++) order.offer(event(A, seq));
    expect(order.heldCount).toBe(LIMITS.heldEvents);

    for (let seq = 1; seq <= last; seq++) order.offer(event(A, seq));
    expect(order.seqOf(A)).toBe(last);
    expect(order.takeReady()).toHaveLength(last);
  });
});
