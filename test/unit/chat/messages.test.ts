import { describe, expect, test } from 'vitest';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { messageSchema } from '../../../shared/protocol/messages.ts';
import { timeOf } from '../../../shared/time/stamp.ts';
import { passTime, refusal, sync, team } from './nodes.ts';

const texts = ({ messages }) => messages.map(({ text }) => text).join(' ');

test('a message comes back as it was sent, on every replica', async () => {
  const { a, b, ann } = await team();
  const content = {
    text: ' nul \0 lone \ud800 <b>&amp;\r\n',
    cards: [{ title: 'Firing', color: '#ff0000' }],
    displayName: 'Grafana',
  };
  const posted = await a.say(ann, content.text, {
    ...content,
    key: '\udc00',
    slack: { blocks: [null] },
  });
  sync(a, b);
  expect(b.history()).toEqual([posted]);
  expect(posted).toMatchObject(content);
  expect(messageSchema.parse(posted)).toEqual(posted);
  expect(b.chat.history.slackLayout(ann, posted.id)).toEqual({ blocks: [null] });
  expect((await b.say(ann, 'another key', { key: '\udc01' })).id).not.toBe(posted.id);
});

test('an edit replaces the layout, and the stream has both versions', async () => {
  const { a, ann } = await team();
  const { id } = await a.say(ann, 'one', { cards: [{ text: 'one' }], slack: 1, displayName: 'CI' });
  const edited = await a.chat.messages.edit(ann, id, { text: 'two', slack: 2 });
  expect(edited).toMatchObject({ text: 'two', displayName: 'CI' });
  expect(edited.cards).toBeUndefined();
  expect(a.notices.at(-1)).toMatchObject({
    slack: 2,
    previous: { message: { text: 'one' }, slack: 1 },
  });
});

test('a post that could not be read back is refused', async () => {
  const { a, ann } = await team();
  expect(await refusal(() => a.say(ann, 'hi', { cards: [{ color: 'red' }] }))).toBe(
    'invalid_request',
  );
  expect(await refusal(() => a.say(ann, 'hi', { slack: 'x'.repeat(LIMITS.eventBodyChars) }))).toBe(
    'too_large',
  );
  expect(a.history()).toEqual([]);
});

test('history pages both ways, with or without replies', async () => {
  const { a, ann } = await team();
  const [, two, , four] = await Promise.all(
    ['1', '2', '3', '4', '5'].map((text) => a.say(ann, text)),
  );
  await a.say(ann, 'r', { replyTo: two.id });
  const page = (request) => a.chat.history.page(ann, 'general', { limit: 2, ...request });
  const summary = (request) => [texts(page(request)), page(request).hasMore];
  expect(summary({})).toEqual(['5 r', true]);
  expect(summary({ replies: false })).toEqual(['4 5', true]);
  expect(summary({ before: four.id })).toEqual(['2 3', true]);
  expect(summary({ before: two.id })).toEqual(['1', false]);
  expect(summary({ after: two.id })).toEqual(['3 4', true]);
  expect(summary({ after: four.id })).toEqual(['5 r', false]);
  const prefix = two.id.slice(0, 12);
  expect(summary({ after: prefix, before: `${prefix}~` })).toEqual(['2', false]);
});

describe('replies', () => {
  test('a reply to a reply joins the same thread', async () => {
    const { a, ann, bob } = await team();
    const root = await a.say(ann, 'q');
    const first = await a.say(bob, 'a1', { replyTo: root.id });
    const second = await a.say(ann, 'a2', { replyTo: first.id });
    expect(second).toMatchObject({ replyTo: first.id, thread: root.id });
    const thread = a.chat.history.thread(bob, second.id, { limit: 10 });
    expect([thread.root.replyCount, texts(thread)]).toEqual([2, 'a1 a2']);
    await a.chat.messages.delete(bob, first.id);
    expect(a.heard(ann).at(-1)).toMatchObject({ kind: 'message.deleted', root: { replyCount: 1 } });
  });

  test('one waits for its question, and gives up having written nothing', async () => {
    const { a, b, ann, bob } = await team();
    const { id } = await a.say(ann, 'quiz on Mon?');
    const tooSoon = refusal(() => b.say(bob, 'too soon', { replyTo: id }));
    passTime(LIMITS.waitMs + 1);
    await b.chat.channels.create(bob, { name: 'any-commit' });
    expect(await tooSoon).toBe('replica_behind');
    const waiting = b.say(bob, 'No', { replyTo: id });
    sync(a, b);
    await waiting;
    expect(b.history().map(({ text }) => text)).toEqual(['quiz on Mon?', 'No']);
  });

  test('one to an ID that can never arrive, or to another channel, is refused at once', async () => {
    const { a, b, ann } = await team();
    const { id } = await a.say(ann, 'q');
    await a.chat.channels.create(ann, { name: 'ops' });
    sync(a, b);
    const never = '0'.repeat(12) + id.slice(12);
    expect(await refusal(() => b.say(ann, 'a', { replyTo: never }))).toBe('message_not_found');
    expect(await refusal(() => b.say(ann, 'a', { replyTo: id, channel: 'ops' }))).toBe(
      'invalid_request',
    );
  });

  test('a best-effort one stands alone until its question arrives', async () => {
    const { a, b, ann, bob } = await team();
    const { id } = await a.say(ann, 'quiz on Mon?');
    await b.say(bob, 'No', { replyTo: id, bestEffortAfter: timeOf(id) });
    const roots = () => texts(b.chat.history.page(bob, 'general', { limit: 10, replies: false }));
    expect(roots()).toBe('No');
    sync(a, b);
    expect(roots()).toBe('quiz on Mon?');
    expect(b.history()).toMatchObject([{ replyCount: 1 }, { thread: id }]);
    expect(b.state.fingerprint()).toBe(a.state.fingerprint());
  });
});

test('one user cannot make a message ever slower to read', async () => {
  const { a, ann, bob } = await team();
  const { id } = await a.say(ann, 'popular');
  const react = (actor, emoji, on = true) =>
    refusal(() => a.chat.messages.react(actor, id, emoji, on));
  const names = Array.from({ length: LIMITS.emojiPerUserPerMessage }, (_, index) => `e${index}`);
  await Promise.all(names.map((name) => react(bob, name)));
  expect(await react(bob, 'another')).toBe('invalid_request');
  const allowed = [react(bob, 'e0', false), react(bob, 'e0'), react(ann, 'another')];
  expect(await Promise.all(allowed)).toEqual(Array(3).fill('accepted'));

  await Promise.all(names.map((name) => react(bob, name, false)));
  expect(await react(bob, 'another')).toBe('accepted');
  expect(a.history()[0].reactions).toMatchObject([{ emoji: 'another', count: 2 }]);
});

test('reactions are emoji or short names, and a repeat writes nothing', async () => {
  const { a, ann } = await team();
  const { id } = await a.say(ann, 'shipped');
  const react = (emoji) => a.chat.messages.react(ann, id, emoji, true);
  const valid = ['👍🏽', '👩‍👩‍👧', '🇯🇵', '1️⃣', '❤️', '🏴󠁧󠁢󠁷󠁬󠁳󠁿', '+1', ':tada:', 'wave::skin-tone-3'];
  for (const emoji of valid) await react(emoji);
  expect(a.history()[0].reactions.map(({ emoji }) => emoji)).toEqual(valid);
  const events = a.log.count;
  expect((await react('+1')).changed).toBe(false);
  for (const text of ['two words', '<b>', '#', '\u200d']) {
    expect(await refusal(() => react(text))).toBe('invalid_request');
  }
  expect(a.log.count).toBe(events);
});

test.each([
  ['Thanks, @Bob.', ['bob']],
  ['@bob and _@cat_ and @bob', ['bob', 'cat']],
  ['你好@bob', ['bob']],
  ['mail me@bob or see https://example.com/@cat, @nobody', []],
  ['`@bob` and ``a ` @bob`` but ` @cat', ['cat']],
  ['```\n@bob\n```\n@cat\n~~~\n@bob', ['cat']],
])('%j mentions %j', async (text, names) => {
  const { a, ann } = await team();
  const { mentions = [] } = await a.say(ann, text);
  expect(mentions).toEqual(names.map((name) => a.chat.accounts.find(name).id));
});

test('details name the replica and what the message followed', async () => {
  const { a, b, ann, bob } = await team();
  const seen = await a.say(ann, 'seen');
  sync(a, b);
  const unseen = await a.say(ann, 'unseen');
  const mine = await b.say(bob, 'mine');
  sync(a, b);
  expect(a.chat.history.details(ann, mine.id)).toMatchObject({
    replica: { name: 'b' },
    seq: 1,
    followed: { text: 'seen' },
  });
  expect([...a.chat.history.relations(ann, [seen.id, unseen.id, mine.id, seen.id])]).toEqual([
    'before',
    'concurrent',
    'after',
  ]);
});

test('a resumed stream shows each message as it stood, and no deleted text', async () => {
  const { a, ann } = await team();
  const seen = new Map(a.log.vector);
  const [kept, gone] = [await a.say(ann, 'one'), await a.say(ann, 'secret')];
  await a.chat.messages.edit(ann, kept.id, { text: 'two' });
  await a.chat.messages.edit(ann, gone.id, { text: 'secret too' });
  await a.chat.messages.react(ann, kept.id, '👍', true);
  await a.chat.messages.edit(ann, kept.id, { text: 'three' });
  await a.chat.messages.delete(ann, gone.id);
  const notices = a.chat.stream.replay(a.log.missingFrom(seen, 100), seen);
  expect(
    notices.map(({ event: { kind, message } }) => [kind, message.text, !!message.reactions]),
  ).toEqual([
    ['message.posted', 'one', false],
    ['message.posted', '', false],
    ['message.edited', 'two', false],
    ['reaction.added', 'two', true],
    ['message.edited', 'three', true],
    ['message.deleted', '', false],
  ]);
  expect(seen).toEqual(a.log.vector);
});
