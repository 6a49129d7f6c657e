import { timeOf } from '../../shared/time/stamp.ts';
import { World } from './world.ts';

export interface Conditions {
  skewMs: number;
  delayMs: number;
  skewCorrection: boolean;
  isCut: boolean;
}

/**
 * Two replicas are in touch for 5 s. The one whose clock is ahead writes once, and the other
 * writes again and again. Returns the real time until its writes first sort after that one.
 */
export async function measureWindowMs({ skewMs, delayMs, skewCorrection, isCut }: Conditions) {
  const world = new World(1);
  const { network, timeline } = world;
  network.weather.delayMs = delayMs;
  const behind = world.add({ skewCorrection, discover: false }).start();
  const ahead = world.add({ skewCorrection, discover: false, contacts: [behind] });
  ahead.clock.step(skewMs);
  ahead.start();
  await timeline.runUntil(() => world.isConnected());
  await timeline.run(5000);
  if (isCut) network.cut(ahead, behind);

  const writeNow = async (machine) => (await Promise.all([machine.write(), timeline.run(0)]))[0];
  const startMs = timeline.nowMs;
  const first = await writeNow(ahead);
  for (let later = await writeNow(behind); later < first; later = await writeNow(behind)) {
    // With nothing to hear, half of what is left cannot overshoot.
    const leftMs = timeOf(first).ms - timeOf(later).ms;
    await timeline.run(isCut ? Math.max(1, Math.floor(leftMs / 2)) : 1);
  }
  world.close();
  return Math.round(timeline.nowMs - startMs);
}
