import { assert } from '../../../shared/assert.ts';
import { formatByteCount, formatSpan } from '../../../shared/lab/wording.ts';
import { paceOf } from '../../replication/peer.ts';
import type { Machine } from '../machine.ts';
import type { Scenario, Story } from '../story.ts';
import { QUESTION } from './common.ts';

const HOUR_MS = 3_600_000;

export const thinLink: Scenario = {
  name: 'thin-link',
  title: 'A link that charges by the byte',
  chart: 'messages',
  size: () => 3,

  prepare(_cluster, { a, b, c }) {
    b.uplinks = { to: [a] };
    c.uplinks = { to: [a], metered: true };
  },

  async play(story, { a, b, c }) {
    const idleMs = story.pace(10_000, 2000);
    const { heartbeatMs } = paceOf({ transport: 'websocket', metered: true });
    const quiet = (): Promise<unknown> =>
      Promise.all(
        [b, c].flatMap((ship) => [acknowledged(story, a, ship), acknowledged(story, ship, a)]),
      );
    const onBoth = (over: (ship: Machine) => Promise<void>): Promise<[number, number]> =>
      Promise.all([bytesDuring(a, b, over), bytesDuring(a, c, over)]);
    /** The reader may post at any time, which spoils a count, so it is then made again. */
    const count = async (
      posts: number,
      measure: () => Promise<[number, number]>,
    ): Promise<[number, number]> => {
      for (;;) {
        const before = a.status().events;
        await story.converged();
        await quiet();
        const bytes = await measure();
        await story.converged();
        if (a.status().events === before + posts) return bytes;
      }
    };

    await story.say(
      'Imagine replica A on shore, and B and C on two ships that pay for every byte sent by satellite. B has an ordinary link to A. C has a metered one.',
      { spot: 'network' },
    );
    await story.post(a, 'Morning, all');
    await quiet();

    await story.say(
      `B and C count the bytes that their links really carry, both ways. Linking up and alice’s greeting have cost some already. Now watch the counts while nobody writes for ${formatSpan(idleMs)}.`,
      { spot: 'bytes' },
    );
    const [idle, meteredIdle] = await count(0, () => onBoth(() => story.wait(idleMs)));
    const hourlyMb = ((idle * HOUR_MS) / idleMs / 1e6).toFixed(1);
    story.expect('Idle, the metered link carried under a tenth as much', meteredIdle < idle / 10);
    await story.say(
      `The ordinary link carried ${formatByteCount(idle)} of heartbeats, which would make ${hourlyMb} million in an hour. The metered link carried ${formatByteCount(meteredIdle)}. It is not quite free: its heartbeat comes once in ${formatSpan(heartbeatMs)}.`,
      { spot: 'bytes' },
    );

    await story.say(
      `alice asks a question of ${QUESTION.length} characters. We count on each link until A hears that the ship has stored it.`,
      { spot: 'bytes' },
    );
    const [cost, meteredCost] = await count(1, () => {
      const asked = story.post(a, QUESTION);
      return onBoth((ship) => asked.then(() => acknowledged(story, a, ship)));
    });
    story.expect('A message cost less on the metered link', meteredCost < cost);
    await story.say(
      `It cost ${formatByteCount(cost)} on the ordinary link, and ${formatByteCount(meteredCost)} on the metered one, which compresses it and sends fewer heartbeats around it. Neither link made the message wait.`,
      { spot: 'bytes' },
    );

    await story.say(
      'The price of saying so little: a dead metered link takes minutes to notice, not seconds, and nobody sees who is typing at its far end. The messages and their order are the same.',
      { spot: 'digest' },
    );
  },
};

async function bytesDuring(
  shore: Machine,
  ship: Machine,
  work: (ship: Machine) => Promise<void>,
): Promise<number> {
  const before = shore.bytesWith(ship);
  await work(ship);
  const after = shore.bytesWith(ship);
  assert(before !== undefined && after !== undefined, 'a link stays up while it is measured');
  return after - before;
}

function acknowledged(story: Story, sender: Machine, receiver: Machine): Promise<void> {
  return story.until(`${receiver.name} to say that it has everything`, () =>
    sender.status().peers.some(({ name, lag }) => name === receiver.name && lag === 0),
  );
}
