import { beforeAll, beforeEach, expect, test } from 'vitest';
import { type Account, addBot } from '../support/accounts.ts';
import { bodyOf } from '../support/api.ts';
import { expectConverged, expectLinked } from '../support/converged.ts';
import { type ReplicaProcess, startProcess } from '../support/processes.ts';
import { startProxy, type TestProxy } from '../support/proxy.ts';
import { openStream } from '../support/stream.ts';

const QUESTION = 'Do we have a quiz on Mon?';
const ANSWER = 'No';
const TEN_MINUTES_MS = 10 * 60_000;

// A triangle of real processes. B's clock is ten minutes slow, and both of C's links can be broken.
let a: ReplicaProcess, b: ReplicaProcess, c: ReplicaProcess;
let aToC: TestProxy, bToC: TestProxy;
let bot: Account;
let channel: string;

beforeAll(async () => {
  a = await startProcess({ name: 'a' });
  b = await startProcess({ name: 'b', peers: [a.address], clockOffsetMs: -TEN_MINUTES_MS });
  [aToC, bToC] = [await startProxy(a), await startProxy(b)];
  c = await startProcess({ name: 'c', peers: [aToC.address, bToC.address] });
  bot = await addBot(a);
});

beforeEach(async ({ task }) => {
  channel = `channel-${task.id.replace(/\W/g, '')}`;
  await bodyOf(bot.post('/v1/channels', { name: channel }));
});

const watch = (replica: ReplicaProcess) => openStream(bot.at(replica), { channels: [channel] });

async function heal() {
  for (const link of [aToC, bToC]) link.heal();
  for (const replica of [a, b, c]) await expectLinked(replica, 2);
  await expectConverged(a, b, c);
}

async function cutOffC() {
  await heal();
  for (const link of [aToC, bToC]) link.cut();
  await expectLinked(c, 0);
}

async function pagedIds(replica: ReplicaProcess) {
  const ids: string[] = [];
  for (let hasMore = true; hasMore;) {
    const query = `limit=3${ids[0] ? `&before=${ids[0]}` : ''}`;
    const page = await bodyOf(bot.at(replica).get(`/v1/channels/${channel}/messages?${query}`));
    ids.unshift(...page.messages.map(({ id }) => id));
    hasMore = page.hasMore;
  }
  return ids;
}

test('an answer from a slow clock, by a faster path, is shown after its question', async () => {
  await heal();
  const [onB, onC] = await Promise.all([b, c].map(watch));
  aToC.delay(1000);

  // Several rounds, because the first ones reshape the trees that events travel.
  const said: string[] = [];
  for (let round = 0; round < 3; round++) {
    const question = await bot.say(QUESTION, { channel });
    await expect.poll(() => onB.texts).toEqual([...said, QUESTION]);
    const answer = await bot.at(b).say(ANSWER, { channel });
    said.push(QUESTION, ANSWER);

    await expect.poll(() => onC.texts).toEqual(said);
    const relation = await bodyOf(
      bot.at(c).get(`/v1/messages/${question.id}/relation/${answer.id}`),
    );
    expect(relation).toEqual({ relation: 'before' });
  }
  for (const replica of [a, b, c]) expect(await bot.at(replica).texts(channel)).toEqual(said);
});

test('a client that read the question cannot answer on a cut-off replica until it is back', async () => {
  await cutOffC();
  const path = `/v1/channels/${channel}/messages`;
  await bot.say(QUESTION, { channel });
  const after = { 'causeway-after': (await bot.get(path)).cursor };

  const refused = await bot.at(c).post(path, { text: ANSWER }, after);
  expect(refused).toMatchObject({ status: 503, body: { error: { code: 'replica_behind' } } });
  expect(refused.headers.has('retry-after')).toBe(true);
  expect(await bot.at(c).texts(channel)).toEqual([]);

  await heal();
  expect((await bot.at(c).post(path, { text: ANSWER }, after)).status).toBe(201);
  await expectConverged(a, b, c);
  expect(await bot.texts(channel)).toEqual([QUESTION, ANSWER]);
});

test('an answer on a lagging replica waits for the question', async () => {
  await heal();
  const onC = await watch(c);
  for (const link of [aToC, bToC]) link.delay(700);
  const { cursor } = await bot.post(`/v1/channels/${channel}/messages`, { text: QUESTION });
  await bot.at(c).say(ANSWER, { channel, after: cursor });

  await heal();
  await expect.poll(() => onC.texts).toEqual([QUESTION, ANSWER]);
  expect(await bot.at(b).texts(channel)).toEqual([QUESTION, ANSWER]);
});

test('after a partition, live, reloaded and paged history agree on every replica', async () => {
  await cutOffC();
  const replicas = [a, b, c];
  const views = await Promise.all(replicas.map(watch));
  const acknowledged: string[] = [];
  for (let count = 0; count < 21; count++) {
    acknowledged.push((await bot.at(replicas[count % 3]).say(`${count}`, { channel })).id);
  }
  expect(await bot.at(c).history(channel)).toHaveLength(7);

  await heal();
  const order = acknowledged.toSorted();
  for (const [index, replica] of replicas.entries()) {
    const liveIds = () =>
      views[index].events.flatMap((event) => ('message' in event ? event.message.id : []));
    await expect.poll(() => liveIds().toSorted()).toEqual(order);
    expect((await bot.at(replica).history(channel)).map(({ id }) => id)).toEqual(order);
    expect(await pagedIds(replica)).toEqual(order);
  }
});
