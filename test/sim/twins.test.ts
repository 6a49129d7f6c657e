import { expect, onTestFinished, test } from 'vitest';
import { OPERATOR } from '../../server/chat/core/actor.ts';
import { SiteWorld } from './site-world.ts';

test('a client hears that a thread has lost a reply to an earlier post with its key', async () => {
  const world = new SiteWorld(1);
  onTestFinished(() => world.close());
  const [a, b] = await world.found(['a', 'b']);
  await world.converge();
  const post = ({ run }, draft) =>
    world.finish(run.chat.messages.post(world.as('cy'), 'deck', draft));
  const history = () => a.run.chat.history.page(OPERATOR, 'deck', { limit: 10 }).messages;
  world.network.cut(a, b);
  await post(b, { text: 'alone', key: 'k' });
  await world.timeline.run(100);
  await post(a, { text: 'a reply', key: 'k', replyTo: history()[0].id });
  expect(history()[0].replyCount).toBe(1);
  world.network.heal();
  // This compares a client that has only followed the stream with a fresh load.
  await world.converge();
  expect(history().map(({ replyCount }) => replyCount)).toEqual([undefined, undefined]);
});
