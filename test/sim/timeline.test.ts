import { expect, test } from 'vitest';
import { World } from './world.ts';

test('a run in which time stands still fails', async () => {
  const { timeline } = new World(1);
  const again = () => timeline.after(0, again);
  timeline.after(7, again);
  await expect(timeline.run(10)).rejects.toThrow('at 7 ms, time stands still');
});

test("a replica's wait takes time, even if it is too short to change the sum", async () => {
  const world = new World(1);
  const { scheduler } = world.add().start().run;
  await world.timeline.run(5000);
  let firedAtMs;
  scheduler.after(1e-13, () => (firedAtMs = world.timeline.nowMs));
  await world.timeline.run(10);
  world.close();
  expect(firedAtMs).toBe(5001);
});
