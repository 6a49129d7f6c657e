import { expect, test, vi } from 'vitest';
import { OPERATOR } from '../../server/chat/core/actor.ts';
import { Customs } from '../../server/chat/sites/customs.ts';
import { SiteHolding } from '../../server/chat/sites/holding.ts';
import { runSiteSeed, SiteWorld } from './site-world.ts';

const textsOf = ({ run }, channel) =>
  run.chat.history.page(OPERATOR, channel, { limit: 100 }).messages.map(({ text }) => text);

async function shipBetween(seed: number, retentionDayMs?: number) {
  const world = new SiteWorld(seed, retentionDayMs);
  const [a, b] = await world.found(['a', 'b']);
  await world.addSite('ship', { channels: ['deck'], people: ['ann'] });
  const ship = world.startSite('ship', 'ship', { contacts: [a, b] });
  await world.converge();
  const say = ({ run }, name, channel, text) =>
    world.finish(run.chat.messages.post(world.as(name), channel, { text }));
  return { world, a, b, ship, say };
}

/** The ship is given #finance by a. Then b, which has not heard, withholds a question from it. */
async function answerAfterStaleSupplier() {
  const { world, a, b, ship, say } = await shipBetween(2);
  const { network, timeline } = world;
  network.cut(a, b);
  await world.finish(a.run.chat.sites.allow(OPERATOR, 'ship', { channels: ['finance'] }));
  await timeline.run(1000);
  await say(b, 'cy', 'finance', 'question');
  await timeline.run(1000);
  network.heal();
  network.isolate(ship);
  await timeline.runUntil(() => textsOf(a, 'finance').includes('question'));
  await say(a, 'dee', 'finance', 'answer');
  network.heal();
  await world.converge();
  return textsOf(ship, 'finance');
}

test('a seed with sites has writes on both sides, withholds some, and changes lists', async () => {
  const { sites } = await runSiteSeed(7);
  expect(Object.keys(sites).filter((count) => sites[count] === 0)).toEqual([]);
});

test('messages expire at a site only by the word of a full replica', async () => {
  const { world, a, ship, say } = await shipBetween(5, 1000);
  await world.finish(a.run.chat.retention.set(OPERATOR, 1, 'deck'));
  await world.timeline.run(100);
  world.network.isolate(ship);
  await say(ship, 'ann', 'deck', 'aboard');
  await world.timeline.run(2500);
  expect([textsOf(a, 'deck'), textsOf(ship, 'deck')]).toEqual([[], ['first in deck', 'aboard']]);
  world.network.heal();
  expect(await world.timeline.runUntil(() => textsOf(ship, 'deck').length === 0, 20_000, 100)).toBe(
    true,
  );
});

test('an answer waits for a question that a supplier with older lists withheld', async () => {
  expect(await answerAfterStaleSupplier()).toEqual(['first in finance', 'question', 'answer']);
});

test('the checker notices a site that shows an answer early, and one that is sent too much', async () => {
  const admit = vi.spyOn(SiteHolding.prototype, 'admit').mockImplementation((event) => event);
  await expect(answerAfterStaleSupplier()).rejects.toThrow(/without a message before it/);
  admit.mockRestore();
  const give = vi.spyOn(Customs.prototype, 'give').mockImplementation((_site, event) => event);
  await expect(shipBetween(1)).rejects.toThrow(
    /sent user.create .* with its passwordHash|sent credential/,
  );
  give.mockRestore();
});

test('a full replica that was away refuses a revoked site as soon as it hears', async () => {
  const { world, a, b, ship } = await shipBetween(3);
  world.network.cut(a, b);
  await world.finish(a.run.chat.sites.revoke(OPERATOR, 'ship'));
  await world.timeline.run(1000);
  expect(world.linksOf(ship)).toEqual([b]);
  world.network.heal();
  expect(await world.timeline.runUntil(() => world.linksOf(ship).length === 0, 10_000)).toBe(true);
  expect(() => ship.run.chat.access.check(world.as('ann'))).toThrow(/has been revoked/);
});

test("a site's writes are held for an event that is lost, until an admin accepts that", async () => {
  const { world, a, b, ship, say } = await shipBetween(4);
  world.checker.delivered = () => {};
  world.network.cut(a, b);
  await say(b, 'cy', 'deck', 'only b and the ship have this');
  await world.timeline.run(500);
  b.crash();
  await say(ship, 'ann', 'deck', 'held');
  await world.timeline.run(122_000);
  expect(
    a.replica
      .status()
      .warnings.map(({ message }) => message)
      .join(),
  ).toMatch(/site accept-loss ship/);
  await world.finish(a.run.chat.sites.acceptLoss(OPERATOR, 'ship'));
  await world.timeline.runUntil(() => textsOf(a, 'deck').length > 1, 30_000, 100);
  expect(textsOf(a, 'deck')).toEqual(['first in deck', 'held']);
});

test("a site's replica is not taken for a full one when a heartbeat overtakes its hello", async () => {
  const { world, a, ship, say } = await shipBetween(6);
  const below = world.startSite('below', 'ship', { contacts: [ship] });
  await world.converge();
  const attach = ship.replica.attach.bind(ship.replica);
  ship.replica.attach = (link) => {
    const listener = attach(link);
    const received = (text) =>
      world.timeline.after(/^{"type":"hello"/.test(text) ? 200 : 0, () => listener.received(text));
    return { ...listener, received };
  };
  below.stop();
  below.start();
  await world.timeline.run(3000);
  world.network.slow(ship, below, 500);
  await world.finish(a.run.chat.sites.deny(OPERATOR, 'ship', { channels: ['deck'] }));
  await world.timeline.run(100);
  await say(below, 'ann', 'deck', 'just in time');
  await world.converge();
  expect(textsOf(a, 'deck')).toContain('just in time');
});

/** The ship asks a for what it has been given. Meanwhile b, which a cannot hear, sends it more. */
async function writeDuringReview({ world, a, b, ship }, given, write) {
  const { network, timeline } = world;
  await world.converge();
  network.slow(a, ship, 1000);
  network.slow(b, ship, 1200);
  await world.finish(a.run.chat.sites.allow(OPERATOR, 'ship', given));
  await timeline.runUntil(() => !ship.run.chat.holding.isExact);
  network.cut(a, b);
  network.slow(b, ship, 10);
  await write();
  await timeline.runUntil(() => ship.run.chat.holding.isExact);
  network.heal();
  await world.converge();
}

test('a delete is not lost when it comes before the message that is being fetched', async () => {
  const scene = await shipBetween(8);
  const { world, a, b, ship, say } = scene;
  const { message } = await say(a, 'cy', 'finance', 'a mistake');
  const remove = () => world.finish(b.run.chat.messages.delete(world.as('cy'), message.id));
  await writeDuringReview(scene, { channels: ['finance'] }, remove);
  expect(textsOf(ship, 'finance')).toEqual(['first in finance', '']);
});

test('a direct message is not lost when it comes before the conversation that is being fetched', async () => {
  const scene = await shipBetween(8);
  const { world, a, b, ship, say } = scene;
  const { channel } = await world.finish(a.run.chat.channels.openDirect(world.as('cy'), ['dee']));
  await writeDuringReview(scene, { people: ['dee'] }, () => say(b, 'cy', channel.id, 'psst'));
  expect(textsOf(ship, channel.id)).toEqual(['psst']);
});

test('a channel that is given back, and taken again during its fetch, is erased again', async () => {
  const { world, a, b, ship } = await shipBetween(9);
  const change = (how) =>
    world.finish(a.run.chat.sites[how](OPERATOR, 'ship', { channels: ['deck'] }));
  await change('deny');
  await world.timeline.run(1000);
  for (const full of [a, b]) world.network.slow(full, ship, 300);
  await change('allow');
  await world.timeline.run(100);
  await change('deny');
  await world.converge();
  expect(() => textsOf(ship, 'deck')).toThrow(/deck/);
});
