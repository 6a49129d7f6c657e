import { describe, expect, it } from 'vitest';
import { FaultyClock } from '../../server/lab/faulty-clock.ts';
import { FaultyLink } from '../../server/lab/faulty-link.ts';
import { PausableClock } from '../../server/lab/pausable-clock.ts';
import { Recorder } from '../../server/lab/recorder.ts';
import { Routes } from '../../server/lab/routes.ts';
import { Timekeeper } from '../../server/replication/time/timekeeper.ts';
import { LAB_LIMITS } from '../../shared/lab/limits.ts';

describe('a faulty clock', () => {
  function setUp() {
    let nowMs = 0;
    const clock = new FaultyClock({ wallMs: () => 50_000 + nowMs, monotonicMs: () => nowMs });
    const after = (ms: number) => {
      nowMs += ms;
      return [clock.wallMs(), clock.monotonicMs()];
    };
    return { clock, after };
  }

  it('steps and sets only the wall clock', () => {
    const { clock, after } = setUp();
    clock.step(-1000);
    clock.step(-1000);
    expect(after(100)).toEqual([48_100, 100]);
    clock.setOffset(5000);
    expect(after(0)).toEqual([55_100, 100]);
  });

  it('runs both clocks at its rate, with no jump when the rate changes', () => {
    const { clock, after } = setUp();
    clock.setRate(2);
    expect(after(1000)).toEqual([52_000, 2000]);
    clock.setRate(1);
    expect(after(1000)).toEqual([53_000, 3000]);
  });

  it('keeps the monotonic clock going while the wall clock stands still', () => {
    const { clock, after } = setUp();
    clock.setRate(0);
    expect(after(1000)).toEqual([50_000, 500]);
  });

  it('smears a step evenly, and then runs true', () => {
    const { clock, after } = setUp();
    clock.smear(-1000, 4000);
    expect([after(2000), after(2000), after(2000)]).toEqual([
      [51_500, 2000],
      [53_000, 4000],
      [55_000, 6000],
    ]);
  });
});

it('a pausable clock stands still, and goes on from where it stood', () => {
  let nowMs = 0;
  const clock = new PausableClock({ wallMs: () => 50_000 + nowMs, monotonicMs: () => nowMs });
  const readings = [true, true, false, false, true].map((isStopped) => {
    clock.setStopped(isStopped);
    nowMs += 100;
    return [clock.wallMs() - 50_000, clock.monotonicMs()];
  });
  expect(readings).toEqual([0, 0, 100, 200, 200].map((ms) => [ms, ms]));
});

describe('a faulty link', () => {
  /** The end at B of a link from A, on virtual time, with its hello already through. */
  function setUp() {
    let nowMs = 0;
    let timer: { atMs: number; task: () => void } | undefined;
    const heard: string[] = [];
    const routes = new Routes();
    const link = new FaultyLink({
      to: 'B',
      routes,
      inner: { received: (frame) => heard.push(frame), closed: () => heard.push('closed') },
      nowMs: () => nowMs,
      onEvents: () => () => {},
      scheduler: {
        soon: (task) => task(),
        after(delayMs, task) {
          timer = { atMs: nowMs + delayMs, task };
          return () => (timer = undefined);
        },
      },
    });
    const heardAfter = (ms: number) => {
      nowMs += ms;
      if (timer && timer.atMs <= nowMs) timer.task();
      return heard.splice(0);
    };
    const self = { origin: 'a'.repeat(16), name: 'A' };
    const clock = { wallMs: () => 0, monotonicMs: () => 0 };
    const time = new Timekeeper({ clock, self, skewCorrection: true, highestStamp: undefined });
    const versions = { protocol: 1, oldestProtocol: 1 };
    link.received(
      JSON.stringify({
        type: 'hello',
        ...versions,
        ...self,
        pinned: true,
        vectorSize: 0,
        clock: time.readingFor(1),
      }),
    );
    heardAfter(1000);
    return { link, routes, heardAfter };
  }

  it('delays frames in order, and the close behind them', () => {
    const { link, routes, heardAfter } = setUp();
    routes.set('A', 'B', { delayMs: 500 });
    link.received('one');
    expect(heardAfter(499)).toEqual([]);
    link.received('two');
    link.closed();
    expect(heardAfter(1)).toEqual(['one']);
    expect(heardAfter(499)).toEqual(['two', 'closed']);
    expect(routes.listenerCount('change')).toBe(0);
  });

  it('loses what is on its way when it is cut, and minds only its own direction', () => {
    const { link, routes, heardAfter } = setUp();
    link.received('lost');
    routes.set('A', 'B', { cut: true });
    routes.heal();
    routes.set('B', 'A', { cut: true });
    link.received('kept');
    expect(heardAfter(100)).toEqual(['kept']);
  });

  it('hurries what is on its way when it is healed, and queues only so much', () => {
    const { link, routes, heardAfter } = setUp();
    routes.set('A', 'B', { delayMs: 10_000 });
    for (let count = 0; count <= LAB_LIMITS.queuedFrames; count++) link.received('{"type":"x"}');
    expect(heardAfter(100)).toEqual([]);
    routes.heal();
    expect(heardAfter(0)).toHaveLength(LAB_LIMITS.queuedFrames);
  });
});

it('the recorder keeps only the latest messages, and all that belongs to them', () => {
  const recorder = new Recorder(() => 0);
  const total = 3 * LAB_LIMITS.messages;
  for (let seq = 1; seq <= total; seq++) {
    const id = `${seq}`;
    const vector = { A: seq };
    recorder.written({
      id,
      replica: 'A',
      origin: 'A',
      seq,
      vector,
      text: '',
      wallMs: 0,
      logicalMs: 0,
    });
    recorder.sent('A', 'B', [id])('arrived');
    recorder.delivered('B', id);
  }
  const { messages, transfers, receipts } = recorder.trace;
  const kept = [messages, transfers, recorder.deliveryOrder('B')].map(({ length }) => length);
  expect([...kept, receipts.length / 2]).toEqual(Array(4).fill(LAB_LIMITS.messages));
  expect(messages.at(-1)).toMatchObject({ seq: total, lamport: total });
});
