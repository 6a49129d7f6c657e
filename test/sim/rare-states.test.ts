import { expect, onTestFinished, test } from 'vitest';
import { OPERATOR } from '../../server/chat/core/actor.ts';
import { RareStates } from './rare-states.ts';
import { SiteWorld } from './site-world.ts';

async function watchedPair() {
  const world = new SiteWorld(1);
  onTestFinished(() => world.close());
  const states = (world.rareStates = new RareStates(world.checker));
  const [a, b] = await world.found(['a', 'b']);
  await world.converge();
  return { world, states, a, b };
}

test.each([true, false])(
  'two replicas send one scheduled post if they are cut apart: %s',
  async (isCut) => {
    const { world, states, a, b } = await watchedPair();
    const atMs = Math.ceil(a.replica.nowMs()) + 2000;
    await world.finish(a.run.chat.scheduled.add(world.as('ann'), 'deck', { text: 'later' }, atMs));
    await world.timeline.run(500);
    if (isCut) world.network.cut(a, b);
    await world.timeline.run(50_000);
    expect(states.list().includes('two replicas send one scheduled post')).toBe(isCut);
  },
);

test.each([true, false])(
  'a list shrinks during a fetch if it has just grown: %s',
  async (isSoon) => {
    const { world, states, a } = await watchedPair();
    await world.addSite('ship', { channels: ['deck'], people: ['ann'] });
    const ship = world.startSite('ship', 'ship', { contacts: [a] });
    await world.converge();
    world.network.slow(a, ship, 300);
    await world.finish(a.run.chat.sites.allow(OPERATOR, 'ship', { channels: ['finance'] }));
    await world.timeline.run(isSoon ? 100 : 5000);
    await world.finish(a.run.chat.sites.deny(OPERATOR, 'ship', { channels: ['deck'] }));
    await world.converge();
    expect(states.list().includes('a list shrinks during a fetch')).toBe(isSoon);
  },
);
