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

  /** The post if it names them, or else the first edit that does. */
  const namedAt = ({ id }, names) =>
    events
      .filter(
        ({ stamp, kind, body }) =>
          stamp === id || (kind === 'edit' && links.idOf(body.post) === id),
      )
      .filter(({ body }) => names(body))
      .map(({ stamp }) => stamp)
      .sort()[0];
  const namesUser = ({ mentions }) => mentions?.includes(user);
  const causeOf = (message) =>
    [namesUser, ({ mentionsAll }) => mentionsAll]
      .filter((names) => names(message))
      .map((names) => namedAt(message, names))
      .sort()
      .at(-1) ?? message.id;
  const markers = [
    ...own('read').map(({ body }) => ({ heads: body.heads, keepsReplies: body.keepsInbox })),
    ...own('read.thread').map(({ body }) => body),
  ];
  const replaced = ['read', 'read.thread', 'unread']
    .flatMap(own)
    .flatMap(({ body }) => body.replaces);
  for (const { stamp, seq, body } of events.filter(
    (e) => e.kind === 'seen' && e.body.user === user,
  )) {
    const heads = { [originOf(stamp)]: seq };
    const part = body.parts?.find((each) => each.channel === channel.id) ?? {};
    if (body.read?.includes(channel.id)) markers.push({ heads });
    if (part.heads) markers.push(part);
    markers.push(
      ...Object.entries(part.threads ?? {}).map(([thread, heads]) => ({ thread, heads })),
    );
    markers.push(...(part.messages ?? []).map((only) => ({ only, heads })));
    replaced.push(...(part.replaces ?? []));
  }

  function followsAt({ id, thread }) {
    const choices = own('follow').filter(({ body }) => links.idOf(body.thread) === thread);
    const off = choices.findLast(({ body }) => !body.on)?.stamp ?? '';
    const causes = messages
      .filter((each) => (each.thread ?? each.id) === thread)
      .filter((each) => each.author.id === user || namesUser(each))
      .map((each) => (each.author.id === user ? each.id : namedAt(each, namesUser)));
    const [since] = [...causes, ...choices.map(({ stamp }) => stamp)]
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
  function covers(stamp, message, isMark = false) {
    const isItem = reasonFor(message);
    return markers
      .filter(({ keepsItems }) => !(keepsItems && (isItem || isMark)))
      .filter(({ keepsReplies }) => !(keepsReplies && isItem && message.thread))
      .filter(({ thread }) => !thread || links.idOf(thread) === (message.thread ?? message.id))
      .filter(({ only }) => !only || links.idOf(only) === message.id)
      .some(({ heads }) => has(pastOf(heads), stamp));
  }
  const isMarked = (message) =>
    own('unread').some(({ stamp, body }) => {
      const from = links.idOf(body.post);
      const isReached = message.author.id === user ? message.id === from : message.id >= from;
      const applies = isReached && threadOf(from) === message.thread;
      return applies && !replaced.includes(stamp) && !covers(stamp, message, true);
    });
  const isUnread = (message) =>
    !message.deleted &&
    ((message.author.id !== user && !covers(causeOf(message), message)) || isMarked(message));
  return messages.map((each) => ({
    ...{ id: each.id, reason: reasonFor(each), unread: isUnread(each) },
    ...{ thread: each.thread, isMarked: !each.deleted && isMarked(each) },
  }));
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
    const [{ inbox = 0, items = [], threads = [] } = {}] = unread.activity(actor, channel.id);
    expect([inbox, items.length]).toEqual([addressed, addressed]);
    const withReplies = new Set(fresh.flatMap(({ thread }) => thread ?? []));
    expect(threads.map(({ id }) => id)).toEqual([...withReplies]);
    return all.flatMap(({ id, reason, unread }) => (reason ? { id, reason, unread } : []));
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

  for (let step = 0; step < 100; step++) {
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
    const see = async () => {
      const unreadNow = () =>
        model(node, user.user, node.chat.channels.get(user, channel)).filter((each) => each.unread);
      const before = unreadNow();
      const thread = random.pick([undefined, undefined, ...before.map((each) => each.thread)]);
      const views = random.chance(0.8)
        ? [{ channel, thread, heads, clearsMark: random.chance(0.3) }]
        : [];
      const shown = before.filter(() => random.chance(0.6)).map(({ id }) => id);
      const dismiss = random.chance(0.2);
      await unread.markSeen(user, { views, messages: shown.map((id) => ({ id, heads, dismiss })) });
      const after = new Set(unreadNow().map(({ id }) => id));
      const isHeld = before.some((each) => each.isMarked);
      for (const each of before) {
        const isShown = !!each.reason && shown.includes(each.id);
        const isViewed =
          !each.reason && !!views[0] && (!thread || (each.thread ?? each.id) === thread);
        const mustStay = each.isMarked
          ? !views[0]?.clearsMark && !(dismiss && isShown)
          : !isShown && !isViewed;
        if (mustStay) expect(after).toContain(each.id);
        else if (!heads && !isHeld && (isShown || !thread)) expect(after).not.toContain(each.id);
      }
    };
    const acts = [
      ...[see, see, see, () => messages.edit(target.author, target.id, { text: text() })],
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
