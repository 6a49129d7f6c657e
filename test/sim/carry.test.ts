import { expect, test } from 'vitest';
import { Stick } from './carry.ts';
import { ChatWorkload } from './chat-workload.ts';
import { World } from './world.ts';

test.each([1, 2, 3])(
  'replicas with no link converge by two unreliable sticks: %i',
  async (seed) => {
    const world = new World(seed);
    const { random, timeline } = world;
    world.application = new ChatWorkload(world);
    const machines = [0, 1, 2].map(() => world.add({ discover: false }).start());
    const sticks = [new Stick(world), new Stick(world)];
    const visit = (machine, stick) => timeline.finish(stick.visit(machine));
    try {
      for (let step = 0; step < 40; step++) {
        const [machine, stick] = [random.pick(machines), random.pick(sticks)];
        for (let acts = random.int(0, 4); acts > 0; acts--) {
          await timeline.finish(world.application.act(machine)).catch((error) => {
            if (error.name !== 'Refusal') throw error;
          });
        }
        if (random.chance(0.1)) {
          machine.stop();
          machine.start();
        }
        await visit(machine, stick);
        if (random.chance(0.6)) stick.mishap();
      }
      expect(Object.keys(world.faults).filter((name) => name.endsWith('bundle'))).toHaveLength(4);

      // Replicas also write by themselves, as when they cut an answer short, and that is carried too.
      for (let minute = 0; minute < 4; minute++) {
        for (const machine of machines) await visit(machine, sticks[0]);
        await timeline.run(60_000);
      }

      // The first round says who has what, and the last that nothing is awaited.
      let news;
      for (let round = 0; round < 5; round++) {
        for (const machine of machines) news = await visit(machine, sticks[0]);
      }
      expect(world.checker.violations).toEqual([]);
      expect(world.checker.haveSameEvents(machines)).toBe(true);
      const level = { toCome: 0, unconfirmed: 0 };
      expect(news.at(-1)).toMatchObject({ type: 'waiting', files: 0, readers: [level, level] });
      expect(sticks[0].files.size).toBe(3);
      await world.converge();
    } finally {
      world.close();
    }
  },
);
