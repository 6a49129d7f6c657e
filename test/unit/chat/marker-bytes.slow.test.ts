// What reading adds to the file, for good. docs/performance.md has its figures from here.
import { expect, test } from 'vitest';
import { Seeded } from '../../sim/seeded.ts';
import { addBot, chatNode } from './nodes.ts';

const VIEWS = 600;
const CHANNELS = Array.from({ length: 20 }, (_, index) => `room-${index}`);

/** The bytes of the log and of the markers' tables, with their indexes. */
const bytesOf = ({ db }) =>
  db
    .prepare(
      `SELECT sum(pgsize - unused) FROM dbstat JOIN sqlite_schema USING (name)
       WHERE tbl_name IN ('events', 'deps', 'markers', 'caught_up')`,
    )
    .pluck()
    .get();

/** Each view finds a new message. One in ten finds a mention, and one in ten has news after it. */
async function bytesAfter(report, viewsPerReport = 1) {
  const [node, random] = [chatNode(), new Seeded(1)];
  const [ann, bob] = [await addBot(node, 'ann'), await addBot(node, 'bob')];
  for (const name of CHANNELS) await node.chat.channels.create(bob, { name });
  let seen = { views: [], messages: [] };
  for (let view = 0; view < VIEWS; view++) {
    const channel = random.pick(CHANNELS);
    const { id } = await node.say(bob, random.chance(0.1) ? '@ann' : 'news', { channel });
    const heads = node.log.heads();
    seen.views.push({ channel, heads });
    seen.messages.push({ id, heads });
    if (random.chance(0.1)) await node.say(bob, 'later', { channel });
    if (seen.views.length < viewsPerReport) continue;
    await report(node.chat.unread, ann, seen);
    seen = { views: [], messages: [] };
  }
  return bytesOf(node);
}

test('views that are reported six at a time take under a quarter of the bytes of a marker each', async () => {
  const without = await bytesAfter(() => {});
  const perView = async (...how) => Math.round(((await bytesAfter(...how)) - without) / VIEWS);
  const singly = await perView((unread, ann, { views: [{ channel, heads }] }) =>
    unread.markRead(ann, channel, heads, { threads: false }),
  );
  const together = (views) => perView((unread, ann, seen) => unread.markSeen(ann, seen), views);
  expect(await together(6)).toBeLessThan(singly / 4);
});
