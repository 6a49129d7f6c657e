import { expect, test } from 'vitest';
import { actingAs, OPERATOR } from '../../server/chat/core/actor.ts';
import { grow } from '../../shared/growth.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { defer } from '../support/cleanup.ts';
import { ChatWorkload } from './chat-workload.ts';
import { World } from './world.ts';

/** A bot has begun an answer on the first of the replicas, and said "One ". */
async function begin(names = ['a', 'b', 'c'], { metered = false } = {}) {
  const world = new World(7);
  defer(() => world.close());
  world.application = new ChatWorkload(world);
  const machines = await world.startWired(names);
  if (metered)
    machines.push(world.add({ meteredContacts: [machines[0]], discover: false }).start());
  const pass = (seconds: number) => world.timeline.run(seconds * 1000);
  async function settled(promise) {
    let outcome;
    promise.then(
      (value) => (outcome = { value }),
      (error) => (outcome = { value: error.code ?? error }),
    );
    await world.timeline.runUntil(() => !!outcome, 20_000, 10);
    return outcome.value;
  }
  const { chat } = machines[0].run;
  const bot = actingAs((await settled(chat.credentials.addBot(OPERATOR, 'bot'))).user.id);
  await pass(5);
  const { id } = (await settled(chat.answers.start(bot, 'general', {}))).message;
  const append = ({ run }, text: string) => settled(run.chat.answers.append(bot, id, { text }));
  const end = ({ run }, text: string) => settled(run.chat.answers.end(bot, id, { text }));
  await append(machines[0], 'One ');
  await pass(2);
  const shown = ({ run }) => {
    const { text, streamed } = run.chat.history.get(OPERATOR, id);
    return `${streamed?.state}: ${text}`;
  };
  const allShown = () => [...new Set(world.running.map(shown))];
  return { world, machines, bot, id, pass, settled, append, end, shown, allShown };
}

test('pieces that go to any replica keep their order, and only the end joins the log', async () => {
  const { machines, append, end, pass, allShown } = await begin();
  const [a, b, c] = machines;
  const { count } = a.replica.log;
  let read = { text: 'One ' };
  c.run.chat.liveAnswers.onParts((parts) => (read = parts.reduce(grow, read)));
  for (let index = 0; index < 9; index++) await append(machines[index % 3], `${index}`);
  await pass(1);
  expect([read.text, allShown()]).toEqual(['One 012345678', ['streaming: One 012345678']]);
  await end(b, '.');
  await pass(120);
  expect([allShown(), a.replica.log.count - count]).toEqual([['done: One 012345678.'], 1]);
});

test('a replica that starts midway has the text so far', async () => {
  const { machines, pass, append, allShown } = await begin();
  machines[2].crash();
  await append(machines[0], 'two');
  machines[2].start();
  await pass(25);
  expect(allShown()).toEqual(['streaming: One two']);
});

test.each(['its bot', 'its replica'])(
  'when %s dies, it is cut short once, with what there was',
  async (who) => {
    const { machines, pass, append, allShown } = await begin();
    const [a, b] = machines;
    const { count } = b.replica.log;
    if (who === 'its replica') a.crash();
    await pass(who === 'its bot' ? 60 : 106);
    expect([allShown(), b.replica.log.count - count]).toEqual([['cut: One \n\n*(cut short)*'], 1]);
    expect(await append(b, 'late')).toBe('answer_ended');
  },
);

test.each([
  ['jumps ahead', (clock) => clock.step(3_600_000)],
  ['jumps back', (clock) => clock.step(-3_600_000)],
  ['stalls', (clock) => clock.stall(true)],
])('a silence is as long when the clock %s', async (_how, upset) => {
  const { machines, pass, allShown } = await begin(['a']);
  upset(machines[0].clock);
  await pass(55);
  expect(allShown()).toEqual(['streaming: One ']);
  await pass(5);
  expect(allShown()).toEqual(['cut: One \n\n*(cut short)*']);
});

test('a replica with no peers keeps the text through a crash', async () => {
  const {
    machines: [a],
    pass,
    allShown,
  } = await begin(['a']);
  a.crash();
  a.start();
  await pass(65);
  expect(allShown()).toEqual(['cut: One \n\n*(cut short)*']);
});

test('a bot whose replica has died goes on at another', async () => {
  const {
    machines: [a, b, c],
    pass,
    append,
    end,
    allShown,
  } = await begin();
  a.crash();
  await append(b, 'two ');
  await pass(1);
  await append(c, 'three');
  a.start();
  await pass(25);
  expect(allShown()).toEqual(['streaming: One two three']);
  await end(a, '.');
  await pass(1);
  expect(allShown()).toEqual(['done: One two three.']);
});

test('an answer that was finished on one side of a partition outlasts a later cut on the other', async () => {
  const {
    machines: [a, b],
    pass,
    end,
    shown,
    allShown,
    world,
  } = await begin(['a', 'b']);
  b.stop();
  await end(a, 'two');
  a.stop();
  b.start();
  await pass(110);
  expect(shown(b)).toBe('cut: *(cut short)*');
  a.start();
  await world.converge();
  expect(allShown()).toEqual(['done: One two']);
});

test('beyond a metered link a long answer is not cut, and a stop from there loses no text', async () => {
  const {
    machines: [a, far],
    pass,
    append,
    shown,
    allShown,
    settled,
    bot,
    id,
  } = await begin(['a'], { metered: true });
  for (let index = 0; index < 6; index++) {
    await append(a, `${index}`);
    await pass(40);
  }
  expect(shown(far)).toBe('streaming: …');
  await settled(far.run.chat.answers.interrupt(bot, id));
  await pass(10);
  expect(allShown()).toEqual(['stopped: One 012345\n\n*(stopped)*']);
  expect(await append(a, 'late')).toBe('answer_stopped');
});

test('its length and their number are bounded, and a deleted one leaves no text', async () => {
  const {
    machines: [a, b],
    append,
    settled,
    bot,
    id,
    pass,
  } = await begin(['a', 'b']);
  expect(await append(b, 'x'.repeat(LIMITS.answerChars))).toBe('too_large');
  const { chat, state } = a.run;
  const starts = Array.from({ length: LIMITS.answersPerBot }, () =>
    chat.answers.start(bot, 'general', {}),
  );
  const outcomes = await settled(Promise.allSettled(starts));
  expect(outcomes.flatMap(({ reason }) => reason?.code ?? [])).toEqual(['rate_limited']);
  expect(state.tables.unended.kept(id)).toContain('One');
  await settled(chat.messages.delete(bot, id));
  await pass(1);
  expect([state.tables.unended.kept(id), chat.liveAnswers.get(id)]).toEqual([undefined, undefined]);
});

test("an agent's status lapses, and its title stays", async () => {
  const {
    machines: [a, b],
    bot,
    id,
    pass,
  } = await begin(['a', 'b']);
  a.run.chat.agentSessions.set(bot, id, { note: 'is thinking', title: 'Plans' });
  await pass(1);
  expect(b.run.chat.agentSessions.latest(bot)).toMatchObject([{ status: 'processing' }]);
  await pass(120);
  expect(b.run.chat.agentSessions.latest(bot)).toMatchObject([
    { status: 'active', title: 'Plans' },
  ]);
});
