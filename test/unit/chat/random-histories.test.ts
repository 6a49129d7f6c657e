import fc from 'fast-check';
import { expect, test } from 'vitest';
import { OPERATOR } from '../../../server/chat/core/actor.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { streamEventSchema } from '../../../shared/protocol/stream.ts';
import { timeOf } from '../../../shared/time/stamp.ts';
import { syncOneWay } from '../../support/memory-replica.ts';
import { addBot, chatNode, sync } from './nodes.ts';

/** What a client makes of a stream, with no other source. */
class Follower {
  messages = new Map();
  channels = new Map();
  seen = new Map();

  take(notices) {
    for (const { event } of notices) {
      const { kind, message, root, alias, channel } = streamEventSchema.parse(event);
      if (kind === 'channel.updated') this.channels.set(channel.id, channel);
      if (!message) continue;
      if (kind === 'message.posted') expect(this.messages.has(message.id)).toBe(false);
      else if (kind !== 'message.merged') expect(this.messages.has(message.id)).toBe(true);
      if (kind === 'message.merged') {
        this.messages.delete(alias);
        for (const reply of this.messages.values())
          if (reply.thread === alias) reply.thread = message.id;
      }
      for (const each of [message, root ?? message]) this.messages.set(each.id, { ...each });
    }
    return this;
  }

  /** Takes a few events from a replica, if that has all that it has seen. */
  resume({ replica, log, chat }, limit) {
    if (!replica.has(Object.fromEntries(this.seen))) return;
    this.take(chat.stream.replay(log.missingFrom(this.seen, limit), this.seen));
  }

  expectToShow(node) {
    const ids = [...this.messages.keys()].sort();
    expect(
      ids
        .map((id) => this.messages.get(id))
        .filter(({ expired, replyCount }) => !expired || replyCount),
    ).toEqual(node.history());
    const channels = node.chat.channels.list(OPERATOR).filter(({ name }) => name !== 'general');
    expect(this.channels).toEqual(new Map(channels.map((channel) => [channel.id, channel])));
  }
}

const ACTIONS = [
  'post',
  'post',
  'reply',
  'reply',
  'retry',
  'retry',
  'edit',
  'preview',
  'interrupt',
  'react',
  'pin',
  'delete',
  'expire',
  'read',
  'choose',
  'create',
  'rename',
  'add',
  'remove',
  'name',
  'sync',
  'sync',
  'resume',
  'resume',
];
const stepArbitrary = fc.record({
  action: fc.constantFrom(...ACTIONS),
  at: fc.nat(2),
  x: fc.nat(999),
  y: fc.nat(999),
});

async function play(steps) {
  const nodes = [chatNode(), chatNode(), chatNode()];
  const users = [await addBot(nodes[0], 'ann'), await addBot(nodes[0], 'bob')];
  sync(...nodes);
  const roamer = new Follower();
  const posts = [];

  for (const [index, { action, at, x, y }] of steps.entries()) {
    const node = nodes[at];
    const { messages, channels, unread } = node.chat;
    const user = users[x % 2];
    const target = posts.at(-1 - (y % Math.min(posts.length, 6)));
    const channel = channels.list(OPERATOR).at(y % channels.list(OPERATOR).length).id;
    const name = ['ops', 'ops-2', 'dev'][x % 3];
    const post = async (author, draft) => {
      const bestEffortAfter = draft.replyTo && timeOf(draft.replyTo);
      posts.push({
        author,
        draft,
        id: (await node.say(author, `@ann ${index}`, { ...draft, bestEffortAfter })).id,
      });
    };
    const act = {
      post: () => post(user, { key: `${index}` }),
      reply: () => post(user, { key: `${index}`, replyTo: target?.id }),
      retry: () => target && post(target.author, target.draft),
      edit: () => target && messages.edit(target.author, target.id, { text: `@bob ${index}` }),
      async preview() {
        if (!target) return;
        await messages.edit(target.author, target.id, { text: `https://example.com/${x % 2}` });
        for (const link of node.chat.previews.unfetchedIn(target.id))
          await node.chat.previews.add(link, { title: `${index}` });
      },
      async interrupt() {
        const { message } = await node.chat.answers.start(user, 'general', { text: `${index}` });
        await node.chat.answers.interrupt(users[0], message.id);
      },
      react: async () => {
        if (!target) return;
        await messages.react(user, target.id, '👍', true);
        if (x % 3 === 0) await messages.react(user, target.id, '👍', false);
      },
      pin: async () => {
        if (!target) return;
        await messages.pin(user, target.id, true);
        if (x % 3 === 0) await messages.pin(user, target.id, false);
      },
      delete: () => target && messages.delete(OPERATOR, target.id),
      expire: async () => {
        const body = JSON.stringify({ posts: [target?.id] });
        if (target && node.log.get(target.id))
          await node.replica.write((append) => append('expire', body));
      },
      read: async () => {
        await unread.markRead(user, 'general');
        const at = Date.UTC(2031, 0, 1);
        if (x % 3 === 0) await node.chat.groups.create(user, { name: `g${index}` });
        else if (x % 3 === 1) await node.chat.scheduled.add(user, 'general', { text: 'Later' }, at);
        else if (target) await node.chat.reminders.set(user, target.id, at);
      },
      choose: async () => {
        await node.chat.preferences.updateIn(user, 'general', { starred: x % 3 === 0 });
        if (!target) return;
        await node.chat.inbox.follow(user, target.id, y % 2 === 0);
        await node.chat.saved.set(user, target.id, x % 3 > 0);
      },
      create: () => channels.create(user, { name, private: y % 2 === 0 }),
      rename: () => channels.update(OPERATOR, channel, { name, topic: `${index}` }),
      add: () => channels.addMember(OPERATOR, channel, user.user),
      remove: () =>
        channels.removeMember(
          OPERATOR,
          channels.list(user).find(({ kind }) => kind === 'private')?.id ?? channel,
          user.user,
        ),
      async name() {
        await node.chat.workspace.update(OPERATOR, { name });
        const body = JSON.stringify({ name });
        await node.replica.write((append) => append('emoji.remove', body));
      },
      sync: () => syncOneWay(nodes[x % 3], node),
      resume: () => roamer.resume(node, 1 + (x % 8)),
    }[action];
    await Promise.resolve(act()).catch((error) => expect(error).toBeInstanceOf(Refusal));
  }
  sync(...nodes);
  roamer.resume(nodes[0], Infinity);
  return { nodes, users, roamer };
}

test('replicas, rebuilds, live streams and a roaming client all end in one state', async () => {
  const kinds = new Set();
  const property = fc.asyncProperty(
    fc.array(stepArbitrary, { maxLength: 60, size: 'max' }),
    async (steps) => {
      const { nodes, users, roamer } = await play(steps);
      const stateOf = (node) => [
        [...node.state.snapshot()],
        users.map((user) => node.chat.unread.list(user)),
      ];
      const expected = stateOf(nodes[0]);
      roamer.expectToShow(nodes[0]);
      for (const node of nodes) {
        expect(stateOf(node)).toEqual(expected);
        new Follower().take(node.notices).expectToShow(node);
        for (const { event } of node.notices) kinds.add(event.kind);
        node.state.rebuild();
        expect(stateOf(node)).toEqual(expected);
      }
      for (const node of nodes) node.stop();
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 25 });
  expect(kinds).toEqual(new Set(streamEventSchema.options.map(({ shape }) => shape.kind.value)));
});
