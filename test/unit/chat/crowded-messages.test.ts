// Messages with many reactions or replies: what is shown of them, and how many rows that takes.
import { expect, test, vi } from 'vitest';
import { OPERATOR } from '../../../server/chat/core/actor.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { timeOf } from '../../../shared/time/stamp.ts';
import { Seeded } from '../../sim/seeded.ts';
import { addBot, chatNode, PASSWORD, passTime, refusal, sync, team } from './nodes.ts';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** What each of the node's queries gives while `work` runs. */
function queries({ db }, work) {
  let statement = db.prepare('SELECT 1');
  while (!Object.hasOwn(statement, 'all')) statement = Object.getPrototypeOf(statement);
  const spies = ['all', 'get'].map((method) => vi.spyOn(statement, method));
  work();
  const results = spies.flatMap(({ mock }) => mock.results);
  for (const spy of spies) spy.mockRestore();
  return results;
}

function rowsRead(node, work) {
  return queries(node, work).reduce(
    (sum, { value }) => sum + (Array.isArray(value) ? value.length || 1 : 1),
    0,
  );
}

function resume({ chat }, heads, actor = OPERATOR) {
  const follower = chat.stream.follow(heads, actor);
  const events = [];
  while (!follower.isCaughtUp) {
    for (const { notices } of follower.next(25)) events.push(...notices.map(({ event }) => event));
  }
  return events;
}

async function crowd(size) {
  const { a, b, ann, bob, cat } = await team();
  await a.chat.channels.create(ann, { name: 'hall', private: true, members: ['bob'] });
  const root = await a.say(ann, 'root', { channel: 'hall' });
  const bots = await Promise.all(times(size, (index) => addBot(a, `bot-${index}`)));
  await Promise.all(bots.map(({ user }) => a.chat.channels.addMember(ann, 'hall', user)));
  sync(a, b);
  const heads = a.log.heads();
  await Promise.all(
    bots.flatMap((bot, index) => {
      const node = index % 2 ? a : b;
      return [
        node.chat.messages.react(bot, root.id, '🎉', true),
        node.say(bob, 'reply', { channel: 'hall', replyTo: root.id }),
      ];
    }),
  );
  sync(a, b);
  return { a, heads, cat };
}

test('resuming over reactions and a thread from both sides of a partition reads rows in proportion', async () => {
  const [few, many] = [await crowd(30), await crowd(120)];
  const cost = ({ a, heads }, actor?) => rowsRead(a, () => resume(a, heads, actor));
  expect(cost(many) / cost(few)).toBeLessThan(4.5);
  expect(cost(many, many.cat)).toBeLessThan(cost(many) / 3);
  expect(resume(many.a, many.heads, many.cat)).toEqual([]);
  expect(resume(many.a, many.heads).at(-1)).toMatchObject({
    root: { replyCount: 120, reactions: [{ count: 120 }] },
  });
});

test('a thread whose every reply was retried across a partition is merged and resumed in proportion', async () => {
  const costs = [];
  for (const size of [40, 160]) {
    const { a, b, ann } = await team();
    const root = await a.say(ann, 'root');
    sync(a, b);
    const heads = a.log.heads();
    for (const node of [a, b]) {
      await Promise.all(times(size, (n) => node.say(ann, 'r', { replyTo: root.id, key: `${n}` })));
    }
    const merging = rowsRead(b, () => sync(a, b));
    costs.push({ merging, resuming: rowsRead(b, () => resume(b, heads)) });
    expect(resume(b, heads).at(-1)).toMatchObject({ root: { replyCount: size } });
  }
  expect(costs[1].merging / costs[0].merging).toBeLessThan(4.5);
  expect(costs[1].resuming / costs[0].resuming).toBeLessThan(4.5);
});

/** `a` has a thread under a reply to `question`, which only `b` has. */
async function threadAhead(size) {
  const { a, b, ann, bob } = await team();
  const question = await b.say(bob, 'question');
  const { id } = await a.say(ann, 'answer', {
    replyTo: question.id,
    bestEffortAfter: timeOf(question.id),
  });
  const replies = await Promise.all(times(size, (n) => a.say(ann, `${n}`, { replyTo: id })));
  return { a, b, ann, question, ids: [id, ...replies.map((reply) => reply.id)] };
}

test('the late arrival of what a thread answers is told in as many queries, however long the thread', async () => {
  const costs = [];
  for (const size of [20, 200]) {
    const { a, b } = await threadAhead(size);
    a.notices.length = 0;
    const question = b.events().at(-1);
    costs.push(queries(a, () => a.replica.merge([question])).length);
    expect(a.notices).toHaveLength(size + 2);
  }
  expect(costs[1]).toBe(costs[0]);
});

test('replies that move into a late thread are told in order, each as a fresh load shows it', async () => {
  const { a, b, ann, question, ids } = await threadAhead(8);
  const { messages } = a.chat;
  await messages.edit(ann, ids[2], { text: 'edited' });
  await messages.react(ann, ids[4], '🎉', true);
  await messages.delete(ann, ids[6]);
  a.notices.length = 0;
  sync(a, b);
  const told = ids.map((each) => ({
    kind: each === ids[6] ? 'message.deleted' : 'message.edited',
    message: { ...a.chat.history.get(ann, each), thread: question.id },
  }));
  expect(a.heard(ann).slice(1)).toEqual(told);
});

test('a removal that voids members is told in as many queries, however many they are', async () => {
  const costs = [];
  for (const size of [3, 12]) {
    const { a, b, ann } = await team();
    await a.chat.accounts.update(OPERATOR, 'bob', { admin: true });
    sync(a, b);
    await b.chat.accounts.update(OPERATOR, 'ann', { admin: false });
    for (let n = 0; n < size; n++) {
      const { secret } = await a.chat.credentials.createInvite(ann, {});
      await a.chat.accounts.signUp({ invite: secret, name: `new-${n}`, password: PASSWORD });
    }
    const removal = b.events().at(-1);
    a.notices.length = 0;
    costs.push(queries(a, () => a.replica.merge([removal])).length);
    expect(a.notices.filter(({ event }) => event.user?.deactivated)).toHaveLength(size);
  }
  expect(costs[1]).toBe(costs[0]);
});

test('a stream that carries counts along says what one that counts afresh does, while the log changes', async () => {
  const random = new Seeded(7);
  const nodes = [chatNode(), chatNode()];
  const bots = await Promise.all(times(25, (index) => addBot(nodes[0], `bot-${index}`)));
  const root = await nodes[0].say(bots[0], 'root');
  sync(...nodes);
  const [{ chat, log }] = nodes;
  const seen = new Map(log.vector);
  const follower = chat.stream.follow(log.heads(), OPERATOR);

  for (let step = 0; step < 400 || !follower.isCaughtUp; step++) {
    const [node, bot] = [random.pick(nodes), random.pick(bots)];
    const reply = random.pick(node.history().slice(1));
    if (step < 400) {
      if (random.chance(0.5))
        await node.chat.messages.react(bot, root.id, random.pick(['a', 'b']), random.chance(0.7));
      else if (reply && random.chance(0.05)) await node.chat.messages.delete(OPERATOR, reply.id);
      else await node.say(bot, 'reply', { replyTo: root.id, key: `${random.int(1, 40)}` });
      if (step % 50 === 49) sync(...nodes);
    }
    if (step < 150) continue;
    for (const { event, notices } of follower.next(2))
      expect(notices).toEqual(chat.stream.replay([event], seen));
  }
  const { replyCount, repliers, lastReplyAt } = chat.history.get(OPERATOR, root.id);
  const replies = nodes[0]
    .history()
    .filter(({ thread, deleted }) => thread && !deleted)
    .reverse();
  expect({ replyCount, repliers, lastReplyAt }).toEqual({
    replyCount: replies.length,
    repliers: [...new Set(replies.map(({ author }) => author.id))].slice(0, 3),
    lastReplyAt: replies[0].sentAt,
  });
});

test('reactions that were taken back cost a reader nothing', async () => {
  const { a, ann } = await team();
  const { id } = await a.say(ann, 'popular');
  const react = (emoji, on) => a.chat.messages.setReaction(ann, id, emoji, on);
  const cost = () => rowsRead(a, () => a.chat.history.get(ann, id));
  const before = cost();
  await Promise.all(times(200, (n) => [react(`e${n}`, true), react(`e${n}`, false)]).flat());
  expect(cost()).toBeLessThanOrEqual(before);
});

test('a message with a long run of edits is erased in slices, on a peer and at a stop too', async () => {
  const { a, b, ann } = await team();
  const c = chatNode();
  const { id } = await a.say(ann, 'secret');
  await Promise.all(times(600, (n) => a.chat.messages.edit(ann, id, { text: `secret ${n}` })));
  sync(a, b, c);
  const secretsOn = (node) => node.events().filter(({ body }) => body.includes('secret')).length;
  await a.chat.messages.delete(ann, id);
  expect(secretsOn(a)).toBe(0);

  sync(a, b, c);
  expect(secretsOn(b)).toBeGreaterThan(300);
  expect(b.history()).toMatchObject([{ text: '', deleted: true }]);
  expect(b.state.fingerprint()).toBe(a.state.fingerprint());
  c.state.close();
  expect(secretsOn(c)).toBe(0);
  await expect.poll(() => secretsOn(b)).toBe(0);
});

test('pinning, editing or deleting the first message of a thread reads none of its replies', async () => {
  const costs = [];
  for (const size of [20, 200]) {
    const { a, b, ann } = await team();
    const { id } = await a.say(ann, 'root');
    await Promise.all(times(size, () => a.say(ann, 'reply', { replyTo: id })));
    sync(a, b);
    await a.chat.messages.pin(ann, id, true);
    await a.chat.messages.edit(ann, id, { text: 'changed' });
    await a.chat.messages.delete(ann, id);
    costs.push(rowsRead(b, () => sync(a, b)));
  }
  expect(costs[1]).toBe(costs[0]);
});

test('a post or an edit names people up to the limit, and no more', async () => {
  const node = chatNode();
  const names = times(LIMITS.mentionsPerMessage + 1, (n) => `bot-${n}`);
  const [bot] = await Promise.all(names.map((name) => addBot(node, name)));
  const [all, most] = [names, names.slice(1)].map((some) => `@${some.join(' @')}`);
  const { id, mentions } = await node.say(bot, most);
  expect(mentions).toHaveLength(LIMITS.mentionsPerMessage);
  expect(await refusal(() => node.say(bot, all))).toBe('invalid_request');
  await expect(node.chat.messages.edit(bot, id, { text: all })).rejects.toThrow('use @channel');
});

test('a root that was sent twice gives way without its replies being read one by one', async () => {
  async function cost(replies) {
    const { a, b, ann, bob } = await team();
    const first = await b.say(ann, 'root', { key: 'twice' });
    passTime(1000);
    const second = await a.say(ann, 'root', { key: 'twice' });
    await Promise.all(times(replies, () => a.say(bob, 'reply', { replyTo: second.id })));
    const news = b.events();
    const rows = rowsRead(a, () => a.replica.merge(news));
    expect(a.history(ann)[0]).toMatchObject({ id: first.id, replyCount: replies });
    expect(a.chat.unread.of(ann, 'general').count).toBe(replies);
    return rows;
  }
  expect(await cost(80)).toBe(await cost(20));
});
