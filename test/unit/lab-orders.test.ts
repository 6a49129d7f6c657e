import { describe, expect, it } from 'vitest';
import { checkPromises, type Evidence } from '../../server/lab/promises.ts';
import {
  fourOrders,
  lamportTime,
  relationOf,
  violationsIn,
  worstArrival,
} from '../../shared/lab/orders.ts';
import type { NamedVector, Trace, TracedMessage } from '../../shared/lab/snapshot.ts';
import { formatOffset, formatSpan, labelOf } from '../../shared/lab/wording.ts';
import { formatStamp } from '../../shared/time/stamp.ts';
import { elasticAxis } from '../../web/lab/charts/time-axis.ts';

const messages: TracedMessage[] = [];

function write(origin: string, vector: NamedVector, logicalMs: number, wallMs: number) {
  const id = formatStamp({ ms: logicalMs, counter: 0 }, origin.toLowerCase().repeat(16));
  const placed = { id, origin, seq: vector[origin]!, vector };
  const lamport = lamportTime(placed, messages);
  const message = {
    ...placed,
    replica: origin,
    text: '',
    writtenMs: 0,
    wallMs,
    logicalMs,
    lamport,
  };
  messages.push(message);
  return message;
}

const question = write('A', { A: 1 }, 1000, 1000);
const answer = write('B', { A: 1, B: 1 }, 2000, 5);
const thanks = write('A', { A: 2, B: 1 }, 3000, 3000);
const aside = write('C', { C: 1 }, 4000, 4000);

const ids = (...list: TracedMessage[]) => list.map(({ id }) => id);
const arrivals = (replica: string, ...list: TracedMessage[]) =>
  list.map(({ id }) => ({ id, replica, arrivedMs: 0, held: false }));
const trace: Trace = {
  messages,
  transfers: [],
  outages: [],
  receipts: [
    ...arrivals('A', question, answer, thanks, aside),
    ...arrivals('C', aside, thanks, answer, question),
  ],
};

describe('the four orders', () => {
  it('reads past, future and concurrency from the vectors', () => {
    const relations = messages.map((message) => relationOf(message, answer));
    expect(relations).toEqual(['before', 'same', 'after', 'concurrent']);
  });

  it('gives each message a Lamport time one above its past', () => {
    expect(messages.map(({ lamport }) => lamport)).toEqual([1, 2, 3, 1]);
  });

  it('orders the same messages four ways, and counts every pair that is out of order', () => {
    const orders = Object.entries(fourOrders(trace, 'C')).map(
      ([name, order]) =>
        `${name} ${order.map(labelOf).join(' ')}: ${violationsIn(order, messages).length}`,
    );
    expect(orders).toEqual([
      'arrival C1 A2 B1 A1: 3',
      'wall B1 A1 A2 C1: 1',
      'lamport A1 C1 B1 A2: 0',
      'causeway A1 B1 A2 C1: 0',
    ]);
  });

  it('counts an answer whose question has not come at all', () => {
    expect(violationsIn([answer], messages)).toEqual([{ effect: answer, cause: question }]);
  });

  it('finds the replica with the worst order of arrival', () => {
    expect(worstArrival(trace)).toBe('C');
  });
});

describe('the checks of the promises', () => {
  const all = ids(...messages);
  const sound = { digest: 'same', held: 0, delivered: all, history: all };
  const broken = (...changes: Partial<Evidence['replicas'][number]>[]) => {
    const replicas = changes.map((change) => ({ ...sound, ...change }));
    const checks = checkPromises({ trace, acknowledged: all, replicas });
    return checks.filter(({ holds }) => !holds).map(({ claim }) => claim);
  };
  const answerFirst = ids(answer, question, thanks, aside);
  const asideFirst = ids(aside, question, answer, thanks);

  it('allows concurrent messages to be delivered in any order', () => {
    expect(broken({}, { delivered: asideFirst })).toEqual([]);
  });

  it('catches an answer delivered before its question', () => {
    expect(broken({}, { delivered: answerFirst })).toEqual(['Nothing was shown before its past']);
  });

  it('catches histories that differ, or that agree on a wrong order', () => {
    const claim = 'One causal history on every replica';
    expect(broken({}, { history: asideFirst })).toEqual([claim]);
    expect(broken({ history: answerFirst }, { history: answerFirst })).toEqual([claim]);
  });

  it('catches a different log, and an event that stays held', () => {
    expect(broken({}, { digest: 'other' })).toEqual(['Equal digests, and nothing held']);
    expect(broken({}, { held: 1 })).toEqual(['Equal digests, and nothing held']);
  });

  it('catches a post that is lost or doubled everywhere', () => {
    expect(broken({ history: all.slice(0, -1) })).toEqual(['No post was lost or doubled']);
    expect(broken({ history: [...all, aside.id] })).toEqual(['No post was lost or doubled']);
  });
});

describe('showing time', () => {
  it('writes a span in the largest unit that fits', () => {
    const spans = [0, 20.4, 999.9, 1700, 599_990, 73 * 365.25 * 86_400_000].map((ms) =>
      formatSpan(ms),
    );
    expect(spans).toEqual(['0 ms', '20 ms', '1 s', '1.7 s', '10 min', '73 yr']);
    expect([-600_000, 1000].map((ms) => formatOffset(ms))).toEqual(['−10 min', '+1 s']);
  });

  it('keeps order on the elastic axis, and gives an idle hour no more room than an idle minute', () => {
    const axis = elasticAxis([3_660_020, 0, 20, 20, 60_020]);
    const [start, within, hop, minute, hour] = [0, 10, 20, 60_020, 3_660_020].map(axis.positionOf);
    expect([start, within]).toEqual([0, hop! / 2]);
    expect(hour! - minute!).toBeCloseTo(minute! - hop!);
    expect(axis.positionOf(Infinity)).toBe(axis.length);
  });
});
