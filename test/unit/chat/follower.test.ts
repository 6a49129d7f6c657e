import { expect, test } from 'vitest';
import { LogFollower } from '../../../server/store/follower.ts';
import { sync, team } from './nodes.ts';

const textOf = ({ body }) => JSON.parse(body).text;

test('a follower that pauses takes what came meanwhile in stamp order, and no erased text', async () => {
  const { a, b, ann } = await team();
  const follower = new LogFollower(a.replica);
  await a.say(ann, 'one');
  await b.say(ann, 'two');
  const { id } = await a.say(ann, 'secret');
  const events = follower.next();
  expect(textOf(events.next().value)).toBe('one');
  await a.chat.messages.delete(ann, id);
  sync(a, b);
  expect([...events].map((event) => textOf(event) ?? event.kind)).toEqual([
    'two',
    'post',
    'delete',
  ]);
  expect(follower.isCaughtUp).toBe(true);
});

test.each([true, false])(
  'a damaged event comes once mended, with a copy in reach: %s',
  async (isNear) => {
    const { a, ann } = await team();
    const follower = new LogFollower({ log: a.log, canMend: () => isNear });
    const good = a.log.get((await a.say(ann, 'one')).id);
    await a.say(ann, 'two');
    a.db.prepare('UPDATE events SET sent_at = 0 WHERE stamp = ?').run(good.stamp);
    const take = () =>
      [...follower.late(), ...follower.next()].flatMap((each) => textOf(each) ?? []);
    expect([take(), follower.isWaiting]).toEqual([isNear ? [] : ['two'], isNear]);
    a.replica.merge([good]);
    expect([take(), take()]).toEqual([isNear ? ['one', 'two'] : ['one'], []]);
  },
);

test('a job that follows the log takes each event once, and none from while it was not wanted', async () => {
  const { a, ann } = await team();
  const taken = [];
  let isWanted = false;
  const take = (event) => void taken.push(textOf(event));
  const job = a.chat.jobs.follow({ name: 'take', isWanted: () => isWanted, take });
  await a.say(ann, 'unwanted');
  isWanted = true;
  for (const text of ['one', 'two']) await a.say(ann, text);
  await job.wake();
  expect(taken).toEqual(['one', 'two']);
});
