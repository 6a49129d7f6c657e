import { expect, test } from 'vitest';
import { z } from 'zod';
import { Board } from '../../server/chat/bots/board.ts';
import { Relay } from '../../server/chat/bots/relay.ts';
import { Topics } from '../../server/replica/topics.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { Seeded } from '../sim/seeded.ts';
import { Timeline } from '../sim/timeline.ts';

/** Three wires. `delaysOf` says when each copy of a signal arrives, if any does. */
function network(delaysOf: () => number[]) {
  const timeline = new Timeline();
  const sent = [];
  const wires = [0, 1, 2].map((own) => {
    const signal = (text) => {
      sent.push(text);
      for (const other of wires.filter((_, index) => index !== own)) {
        for (const ms of delaysOf()) timeline.after(ms, () => other.receive(text, `${own}`));
      }
    };
    return new Topics(signal, console);
  });
  return { timeline, wires, sent };
}

/** The bot is on each of `hosts`, and takes 100 ms to answer. */
function relays(delaysOf: () => number[], hosts = [1, 2], meteredRoundTripMs?: number) {
  const { timeline, wires, sent } = network(delaysOf);
  const served = [];
  let ids = 0;
  const [asker] = wires.map((wire, index) => {
    const serve = (request) => {
      served.push({ request, atMs: timeline.nowMs });
      return new Promise((resolve) => timeline.after(100, () => resolve(request)));
    };
    return new Relay(
      wire,
      timeline,
      { has: () => hosts.includes(index), serve },
      () => `${ids++}`,
      () => meteredRoundTripMs,
    );
  });
  return { timeline, asker, served, sent };
}

test('over links that lose, repeat and hold signals, a request is served at most once, and never after its asker has given up', async () => {
  const endings = new Set();
  for (let seed = 0; seed < 300; seed++) {
    const random = new Seeded(seed);
    const [loss, slowestMs] = [random.pick([0, 0.5, 0.9]), random.pick([50, 3000, 12_000])];
    const delaysOf = () =>
      [0, 1].flatMap(() => (random.chance(loss) ? [] : random.between(0, slowestMs)));
    const { timeline, asker, served } = relays(delaysOf);
    const asked = asker.ask('bot', 'deploy').then((relayed) => ({ relayed, atMs: timeline.nowMs }));
    await timeline.run(60_000);
    const { relayed, atMs } = await asked;

    const allowed = relayed === 'away' ? [0] : relayed === 'silent' ? [0, 1] : [1];
    expect(allowed, `seed ${seed}`).toContain(served.length);
    expect(
      served.filter((one) => one.atMs > atMs),
      `seed ${seed}`,
    ).toEqual([]);
    if (loss <= 0.5 && slowestMs === 50)
      expect(relayed, `seed ${seed}`).toEqual({ result: 'deploy' });
    endings.add(relayed.result ?? relayed);
  }
  expect(endings).toEqual(new Set(['deploy', 'away', 'silent']));
});

test('a bot on the same replica costs no signal, and an absent one is reported in time', async () => {
  const here = relays(() => [1], [0, 1]);
  expect(await here.timeline.finish(here.asker.ask('bot', 'x'))).toEqual({ result: 'x' });
  expect(here.sent).toEqual([]);

  const nowhere = relays(() => [1], []);
  expect(await nowhere.timeline.finish(nowhere.asker.ask('bot', 'x'))).toBe('away');
  expect(nowhere.timeline.nowMs).toBe(LIMITS.botAnswerMs);
});

test('boards agree in any order of arrival, and what is taken down stays down', async () => {
  for (let seed = 0; seed < 100; seed++) {
    const random = new Seeded(seed);
    const { timeline, wires } = network(() => [random.between(0, 500)]);
    const boards = wires.map((wire, index) => {
      const replica = {
        identity: { origin: `${index}` },
        log: { heads: () => ({}) },
        has: () => true,
        topics: wire,
      };
      return new Board(
        { name: 'note', schema: z.number(), botOf: () => 'bot' },
        timeline,
        replica,
        console,
      );
    });
    let isDown = false;
    for (let step = 0; step < 6; step++) {
      const value = random.chance(0.1) ? undefined : step;
      isDown ||= value === undefined;
      random.pick(boards).put({ id: 'id', user: 'ann', channel: 'general' }, value);
      await timeline.run(random.between(0, 300));
    }
    await timeline.run(5000);
    const values = new Set(boards.map((board) => board.get('id').value));
    expect([values.size, values.has(undefined)], `seed ${seed}`).toEqual([1, isDown]);
  }
});

test('over a metered link nothing is repeated, and a request has time to cross', async () => {
  const { timeline, asker, sent } = relays(() => [1800], [1], 3600);
  expect(await timeline.finish(asker.ask('bot', 'x'))).toEqual({ result: 'x' });
  expect(sent.map((text) => /"step":"(\w+)"/.exec(text)[1])).toEqual([
    'seek',
    'offer',
    'hand',
    'result',
  ]);
});
