// What reading adds to the file, for good. docs/performance.md has its figures from here.
import { atom } from 'nanostores';
import { afterEach, expect, test, vi } from 'vitest';
import { Reporter } from '../../../web/chat/attention/reporter.ts';
import { Seeded } from '../../sim/seeded.ts';
import { addBot, chatNode } from './nodes.ts';

const VIEWS = 600;
const VIEW_MS = 20_000;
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
async function bytesAfter(makeReader) {
  const [node, random] = [chatNode(), new Seeded(1)];
  const [ann, bob] = [await addBot(node, 'ann'), await addBot(node, 'bob')];
  for (const name of CHANNELS) await node.chat.channels.create(bob, { name });
  const read = makeReader(node.chat.unread, ann);
  for (let number = 1; number <= VIEWS; number++) {
    const [channel, isMention] = [random.pick(CHANNELS), random.chance(0.1)];
    const { id } = await node.say(bob, isMention ? '@ann' : 'news', { channel });
    const heads = node.log.heads();
    if (random.chance(0.1)) await node.say(bob, 'later', { channel });
    await read({ views: [{ channel, heads }], messages: isMention ? [{ id, heads }] : [] }, number);
  }
  return bytesOf(node);
}

/** As the page of 1.1.0 reads. */
const markingEach =
  (unread, ann) =>
  ({ views: [{ channel, heads }] }) =>
    unread.markRead(ann, channel, heads, { threads: false });

/** Through the page's own reporter, for someone who leaves after so many views. */
const inSittingsOf = (length) => (unread, ann) => {
  const [gathered, reports, isPresent] = [{ views: [], messages: [] }, [], atom(true)];
  const outbox = {
    noteSeen({ views, messages }) {
      gathered.views.push(...views);
      gathered.messages.push(...messages);
    },
    sendSeen() {
      const seen = { views: gathered.views.splice(0), messages: gathered.messages.splice(0) };
      reports.push(unread.markSeen(ann, seen));
    },
  };
  const reporter = new Reporter(outbox, isPresent);
  return (seen, number) => {
    isPresent.set(true);
    reporter.report(seen);
    vi.advanceTimersByTime(VIEW_MS);
    if (number % length === 0) isPresent.set(false);
    return Promise.all(reports.splice(0));
  };
};

afterEach(() => void vi.useRealTimers());

test('a view takes fewer bytes than a marker, and under a quarter in a long sitting', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const without = await bytesAfter(() => () => {});
  const perView = async (how) => Math.round(((await bytesAfter(how)) - without) / VIEWS);
  const marker = await perView(markingEach);
  const shareOfMarker = { 1: 0.75, 4: 0.65, 12: 0.45, 60: 0.25 };
  for (const [length, most] of Object.entries(shareOfMarker)) {
    expect(await perView(inSittingsOf(Number(length))), length).toBeLessThan(most * marker);
  }
});
