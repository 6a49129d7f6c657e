import { expect, test } from 'vitest';
import { OPERATOR } from '../../../server/chat/core/actor.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { originOf, timeOf } from '../../../shared/time/stamp.ts';
import { Seeded } from '../../sim/seeded.ts';
import { syncOneWay } from '../../support/memory-replica.ts';
import { addBot, chatNode, sync } from './nodes.ts';

const SEEDS = Number(process.env.SEEDS ?? 8);
const NAMES = ['ann', 'bob', 'cat'];

/** The rules as the docs state them, by brute force over the whole log. */
function model(node, user, channel) {
  const events = node.events().map((event) => ({ ...event, body: JSON.parse(event.body) }));
  const pasts = new Map();
  const pastOf = (heads) =>
    new Set(Object.entries(heads).flatMap((head) => [...(pasts.get(head.join()) ?? [])]));
  for (const { stamp, seq, deps } of events) {
    pasts.set(
      [originOf(stamp), seq].join(),
      pastOf({ ...deps, [originOf(stamp)]: seq - 1 }).add(stamp),
    );
  }
  const { links } = node.state.tables;
  const has = (past, stamp) => links.postsOf(stamp).some((post) => past.has(post));
  const own = (kind) =>
    events.filter((e) => e.kind === kind && e.body.user === user && e.body.channel === channel.id);
  const messages = node.history(OPERATOR, channel.id);
  const threadOf = (id) => messages.find((each) => each.id === links.idOf(id))?.thread;

  function followsAt({ id, thread }) {
    const choices = own('follow').filter(({ body }) => links.idOf(body.thread) === thread);
    const off = choices.findLast(({ body }) => !body.on)?.stamp ?? '';
    const causes = messages
      .filter((each) => (each.thread ?? each.id) === thread)
      .filter((each) => each.author.id === user || each.mentions?.includes(user));
    const [since] = [...causes.map((each) => each.id), ...choices.map(({ stamp }) => stamp)]
      .filter((stamp) => stamp > off)
      .sort();
    return since && !has(pastOf({ [originOf(since)]: node.log.get(since).seq }), id);
  }
  function reasonFor(message) {
    if (message.deleted || message.author.id === user) return undefined;
    if (message.mentionsAll || message.mentions?.includes(user)) return 'mention';
    if (channel.kind === 'direct') return 'direct';
    return message.thread && followsAt(message) ? 'reply' : undefined;
  }
  function covers(stamp, message) {
    const isKept = message.thread && reasonFor(message);
    const root = message.thread ?? message.id;
    return [
      ...own('read').filter(({ body }) => !(body.keepsInbox && isKept)),
      ...own('read.thread').filter(({ body }) => links.idOf(body.thread) === root),
    ].some(({ body }) => has(pastOf(body.heads), stamp));
  }
  const replaced = ['read', 'read.thread', 'unread']
    .flatMap(own)
    .flatMap(({ body }) => body.replaces);
  const isMarked = (message) =>
    own('unread').some(({ stamp, body }) => {
      const from = links.idOf(body.post);
      const isReached = message.author.id === user ? message.id === from : message.id >= from;
      const applies = isReached && threadOf(from) === message.thread;
      return applies && !replaced.includes(stamp) && !covers(stamp, message);
    });
  const isUnread = (message) =>
    !message.deleted &&
    ((message.author.id !== user && !covers(message.id, message)) || isMarked(message));
  return messages.map((each) => ({ id: each.id, reason: reasonFor(each), unread: isUnread(each) }));
}

function expectModel(node, actor) {
  const { unread, inbox, channels } = node.chat;
  const items = channels.list(actor).flatMap((channel) => {
    const all = model(node, actor.user, channel);
    const fresh = all.filter((each) => each.unread);
    expect(unread.of(actor, channel.id)).toMatchObject({
      count: fresh.length,
      mentions: fresh.filter(({ reason }) => reason === 'mention').length,
      ...(fresh[0] && { first: fresh[0].id }),
    });
    const addressed = fresh.filter(({ reason }) => reason).length;
    expect(unread.activity(actor, channel.id)[0]?.inbox ?? 0).toBe(addressed);
    return all.filter(({ reason }) => reason);
  });
  const counted = channels.list(actor).map(({ id }) => unread.of(actor, id));
  expect(new Set(unread.list(actor))).toEqual(new Set(counted.filter(({ count }) => count > 0)));
  items.sort((a, b) => (a.id < b.id ? 1 : -1));
  expect(inbox.list(actor, { limit: 1000 }).entries).toEqual(items);
  const onlyUnread = inbox.list(actor, { limit: 1000, unread: true }).entries;
  expect(onlyUnread).toEqual(items.filter((each) => each.unread));

  const threadOf = ({ id }) => node.chat.history.get(actor, id).thread;
  for (const thread of new Set(items.map(threadOf).filter(Boolean))) {
    const replies = items.filter((item) => threadOf(item) === thread);
    const listed = (unread) => inbox.list(actor, { limit: 1000, thread, unread }).entries;
    expect([listed(false), listed(true)]).toEqual([replies, replies.filter((each) => each.unread)]);
  }
}

async function play(random) {
  const nodes = [chatNode(), chatNode(), chatNode()];
  const users = [];
  for (const name of NAMES) users.push(await addBot(nodes[0], name));
  const direct = (await nodes[0].chat.channels.openDirect(users[0], NAMES)).channel.id;
  sync(...nodes);
  const posts = [];
  const cursors = [];
  const text = () => random.pick(['plain', 'plain', 'plain', '@ann', '@bob', '@cat', '@channel']);

  for (let step = 0; step < 90; step++) {
    const node = random.pick(nodes);
    const { messages, unread, inbox } = node.chat;
    const user = random.pick(users);
    const target = random.pick(posts.slice(-8));
    const channel = target?.draft.channel ?? 'general';
    const earlier = random.pick(cursors.filter((heads) => node.replica.has(heads)).slice(-9));
    const heads = random.chance(0.5) ? earlier : undefined;
    const post = async (author, draft) => {
      const bestEffortAfter = draft.replyTo && timeOf(draft.replyTo);
      const { id } = await node.say(author, text(), { ...draft, bestEffortAfter });
      posts.push({ author, draft, id });
    };
    const unreadReplies = () =>
      inbox
        .list(user, { limit: 1000, unread: true })
        .entries.map(({ id }) => node.chat.history.get(user, id))
        .filter(({ thread }) => thread);
    const reply = () => post(user, { key: `${step}`, channel, replyTo: target.id });
    const meet = () => syncOneWay(random.pick(nodes), node);
    const begin = () =>
      post(user, { key: `${step}`, channel: random.chance(0.2) ? direct : 'general' });
    const acts = [
      ...[begin, reply, reply, reply, reply, meet, meet, meet, meet],
      () => post(target.author, target.draft),
      () => messages.edit(target.author, target.id, { text: text() }),
      () => random.chance(0.4) && messages.delete(OPERATOR, target.id),
      () => inbox.follow(user, target.id, random.chance(0.5)),
      async () => expect((await unread.markUnread(user, target.id)).count).toBeGreaterThan(0),
      async () => {
        const { count } = await unread.markRead(user, channel, heads);
        if (!heads) expect(count).toBe(0);
      },
      async () => {
        const before = unreadReplies();
        await unread.markRead(user, channel, heads, { threads: false });
        expect(unreadReplies()).toEqual(before);
        if (!heads) expect(unread.activity(user, channel)[0]?.count ?? 0).toBe(0);
      },
      async () => {
        await unread.markThreadRead(user, target.id, heads);
        const left = inbox.list(user, { limit: 1, unread: true, thread: target.id }).entries;
        if (!heads) expect(left).toEqual([]);
      },
    ];
    await Promise.resolve((target ? random.pick(acts) : begin)()).catch((error) => {
      if (!(error instanceof Refusal)) throw error;
    });
    cursors.push(node.log.heads());
    if (step % 5 === 0) expectModel(node, user);
  }
  sync(...nodes);
  return { nodes, users };
}

test.each(Array.from({ length: SEEDS }, (_, index) => index + 1))(
  'counts and the inbox keep to their rules through partitions, merges and marks: seed %i',
  async (seed) => {
    const { nodes, users } = await play(new Seeded(seed));
    const state = [...nodes[0].state.snapshot()];
    nodes[2].state.rebuild();
    for (const node of nodes) {
      expect([...node.state.snapshot()]).toEqual(state);
      for (const user of users) expectModel(node, user);
    }
  },
);
