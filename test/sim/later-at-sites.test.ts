import { expect, test } from 'vitest';
import { OPERATOR } from '../../server/chat/core/actor.ts';
import { Context } from '../../server/chat/core/context.ts';
import { ownerMark } from '../../server/chat/scheduled/schedules.ts';
import { defer } from '../support/cleanup.ts';
import { SiteWorld } from './site-world.ts';

async function shipAndShore() {
  const world = new SiteWorld(1);
  defer(() => world.close());
  const fulls = await world.found(['a']);
  await world.addSite('ship', { channels: ['deck'], people: ['ann'] });
  const ship = world.startSite('ship-1', 'ship', { contacts: fulls });
  await world.timeline.run(4000);
  const ashore = fulls[0].run.chat;
  return {
    world,
    ship,
    ashore,
    deck: () => ashore.history.page(OPERATOR, 'deck', { limit: 10 }).messages,
    /** Writes at the site what no command would. */
    forge: (kind, body) => world.finish(new Context(ship.run).write((emit) => emit(kind, body))),
  };
}

test('what a site scheduled goes back to its author once the site is revoked', async () => {
  const { world, ship, ashore, deck } = await shipAndShore();
  const [ann, at] = [world.as('ann'), ship.replica.nowMs() + 3000];
  await world.finish(ship.run.chat.scheduled.add(ann, 'deck', { text: 'from the thief' }, at));
  await world.finish(ashore.scheduled.add(ann, 'deck', { text: 'from ashore' }, at));
  await world.timeline.run(1000);
  await world.finish(ashore.sites.revoke(OPERATOR, 'ship'));
  await world.timeline.run(60_000);

  expect(deck().map(({ text }) => text)).toEqual(['first in deck', 'from ashore']);
  const message = 'It was scheduled at the site ship, which has been revoked.';
  expect([...ashore.scheduled.list(ann)]).toMatchObject([
    { text: 'from the thief', failure: { message } },
  ]);
});

test('a site cannot have a withheld message copied to it, by scheduling under its key', async () => {
  const { world, ashore, deck, forge } = await shipAndShore();
  const [ann, user, channel] = [world.as('ann'), world.ids.ann, world.ids.deck];
  const { message } = await world.finish(ashore.messages.post(ann, 'deck', { text: 'hello' }));
  await world.finish(ashore.messages.post(ann, 'finance', { text: 'salaries', key: 'payday' }));
  const about = { user, channel, schedule: `QA${ownerMark(user, channel)}` };
  const content = { text: 'x', key: 'payday', agent: { agent: 'scribe' } };
  await forge('schedule.put', { ...about, ...content, at: 1, bound: true });
  await world.timeline.run(50_000);
  await forge('schedule.done', { ...about, version: message.id, post: message.id });
  await world.timeline.run(50_000);

  expect(deck().map(({ text }) => text)).toEqual(['first in deck', 'hello']);
});

test('a site cannot write a time that a full replica could not show or act on', async () => {
  const { world, deck, forge } = await shipAndShore();
  const [user, channel] = [world.ids.ann, world.ids.deck];
  const put = { user, channel, schedule: `QA${ownerMark(user, channel)}`, text: 'x', bound: true };
  for (const at of [0, Number.MAX_SAFE_INTEGER]) {
    await expect(forge('reminder.set', { user, post: deck()[0].id, at })).rejects.toThrow(
      'malformed',
    );
    await expect(forge('schedule.put', { ...put, at })).rejects.toThrow('malformed');
  }
});
