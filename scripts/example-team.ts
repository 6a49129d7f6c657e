// A morning's talk in a made-up team, written through the public client, for the README's picture.
import { CausewayClient, type Message, type PostOptions } from '../shared/client/index.ts';

const MINUTE_MS = 60_000;

const CHANNELS = {
  design: 'Sketches and reviews',
  incidents: 'What is broken now',
  random: 'Everything else',
  release: 'Version 2.4 goes out on Thursday',
};

/**
 * Fills an empty workspace, and gives alice's token and the thread to show her.
 * `passTime` moves the replica's clock, so that the talk is not all in one minute.
 */
export async function playExampleTeam(operator: CausewayClient, passTime: (ms: number) => void) {
  const { url } = operator.state;
  const join = async (name: string) => {
    const { secret: invite } = await operator.createInvite();
    const { token } = await operator.signUp({ invite, name, password: 'only an example' });
    return Object.assign(new CausewayClient({ url, token }), { token });
  };
  const say = (who: CausewayClient, where: string, text: string, options?: PostOptions) => {
    passTime(2 * MINUTE_MS);
    return who.post(where, text, options);
  };
  const answer = (who: CausewayClient, { channel, id }: Message, text: string) =>
    say(who, channel, text, { replyTo: id });
  const react = async ({ id }: Message, emoji: string, ...people: CausewayClient[]) => {
    for (const person of people) await person.react(id, emoji);
  };

  await operator.updateWorkspace({ name: 'Example team' });
  const alice = await join('alice');
  const bob = await join('bob');
  const carol = await join('carol');
  const dave = await join('dave');
  const builds = new CausewayClient({ url, token: (await operator.createBot('builds')).token });
  for (const [name, topic] of Object.entries(CHANNELS)) await alice.createChannel({ name, topic });

  const plan = await say(
    alice,
    'release',
    'Left to do for **2.4**:\n- the new map\n- the retry fix',
  );
  await react(plan, '👍', bob, carol, dave);

  const fix = await say(
    bob,
    'release',
    'The retry fix, for review:\n```ts\n// One key for every try.\nconst key = order.id;\nawait retry(() => charge(key));\n```',
  );
  await react(fix, '👀', carol);
  await answer(carol, fix, 'Can a slow first try still charge twice?');
  await answer(bob, fix, 'No. Both carry the same `key`, so the second one gets the first answer.');
  await react(await answer(alice, fix, 'Tried it on a bad link. One charge.'), '🎉', bob, carol);
  await answer(carol, fix, 'Approved :white_check_mark:');

  const passed = await say(builds, 'release', 'Build 512 passed, and is on staging.', {
    controls: [
      { actionId: 'ship', label: 'Ship it', style: 'primary' },
      { actionId: 'hold', label: 'Hold' },
    ],
  });
  await react(passed, '🚀', alice, dave);
  await say(dave, 'release', '@alice the new map is in #design. Does it work for you?');

  for (const text of ['The new map', 'And in the dark theme', 'And on a phone'])
    await say(dave, 'design', text);
  await say(builds, 'incidents', '@alice the certificate of staging ends in 7 days');
  await say(carol, 'random', 'There is cake in the kitchen');
  await say(bob, (await bob.openDirect(['alice'])).id, 'Lunch at twelve?');
  await alice.openDirect(['carol']);
  await alice.markRead('release');

  return { token: alice.token, thread: fix };
}
