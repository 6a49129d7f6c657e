import { expect, test } from 'vitest';
import { OPERATOR } from '../../../server/chat/core/actor.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { PASSWORD, refusal, sync, team } from './nodes.ts';

const [ONE, TWO] = ['https://one.example/', 'https://two.example/'];
const linkTo = ({ channel, id }) => `https://any.example:7700/#/c/${channel}/${id}`;
const titlesIn = (node) =>
  node.history().flatMap(({ previews = [] }) => previews.map(({ title }) => title));
const isInLog = (node, text) => node.events().some(({ body }) => body.includes(text));

async function fetchAll({ chat }, { id }, title: string) {
  for (const link of chat.previews.unfetchedIn(id)) await chat.previews.add(link, { title });
}

function converge(a, b) {
  sync(a, b);
  expect(b.state.fingerprint()).toBe(a.state.fingerprint());
}

test('a link shows its message to those who may read it, as it now is', async () => {
  const { a, ann, bob, cat } = await team();
  await a.chat.channels.create(ann, { name: 'board', private: true, members: ['bob'] });
  const lobby = 'lobby';
  await a.chat.channels.create(ann, { name: lobby });
  const { secret } = await a.chat.credentials.createInvite(OPERATOR, {
    guest: { channels: [lobby] },
  });
  const { token } = await a.chat.accounts.signUp({
    invite: secret,
    name: 'gus',
    password: PASSWORD,
  });
  const gus = a.chat.access.identify(token);
  const [hidden, open] = [
    await a.say(ann, 'Secret', { channel: 'board' }),
    await a.say(ann, 'Open'),
  ];
  const { id } = await a.say(bob, `${linkTo(hidden)} [this](${linkTo(open)}/thread)`, {
    channel: lobby,
  });
  const shownTo = (actor) => a.chat.previews.linkedFrom(actor, id).map(({ text }) => text);
  expect([bob, cat, gus].map(shownTo)).toEqual([['Secret', 'Open'], ['Open'], []]);
  expect(a.chat.previews.unfetchedIn(id)).toEqual([]);

  await a.chat.messages.edit(ann, hidden.id, { text: 'Changed' });
  await a.chat.messages.delete(ann, open.id);
  expect(shownTo(bob)).toEqual(['Changed']);
  await a.replica.write((append) => append('expire', JSON.stringify({ posts: [hidden.id] })));
  expect(shownTo(bob)).toEqual([]);
});

test('two fetches of one link are one preview, and a removal hides both', async () => {
  const { a, b, bob, cat } = await team();
  const [kept, removed] = [await a.say(bob, ONE), await a.say(bob, TWO)];
  sync(a, b);
  for (const message of [kept, removed]) {
    await fetchAll(a, message, 'First');
    await fetchAll(b, message, 'Second');
  }
  expect(await refusal(() => b.chat.previews.remove(cat, removed.id))).toBe('forbidden');
  await b.chat.previews.remove(bob, removed.id);
  converge(a, b);
  expect(titlesIn(b)).toEqual(['First']);
});

test('a preview meets an edit, a delete, an expiry and a twin that were made apart from it', async () => {
  const { a, b, bob } = await team();
  const [edited, deleted, expired] = [
    await a.say(bob, ONE),
    await a.say(bob, ONE),
    await a.say(bob, ONE),
  ];
  sync(a, b);
  await a.chat.messages.edit(bob, edited.id, { text: TWO });
  await a.chat.messages.delete(bob, deleted.id);
  await a.replica.write((append) => append('expire', JSON.stringify({ posts: [expired.id] })));
  const twin = await a.say(bob, ONE, { key: 'twin' });
  await fetchAll(b, edited, 'Outdated');
  await fetchAll(b, deleted, 'Erased');
  await fetchAll(b, expired, 'Erased');
  await fetchAll(b, await b.say(bob, ONE, { key: 'twin' }), 'Merged');
  converge(a, b);
  expect(titlesIn(a)).toEqual(['Merged']);
  await a.chat.messages.delete(bob, twin.id);
  converge(a, b);
  for (const node of [a, b])
    expect([isInLog(node, 'Erased'), isInLog(node, 'Merged')]).toEqual([false, false]);
});

test('edits cannot have one message fetch without end', async () => {
  const { a, bob } = await team();
  const message = await a.say(bob, 'Soon');
  for (let round = 0; round < 6; round++) {
    const links = [1, 2, 3, 4].map((page) => `${ONE}${round}/${page}`);
    await a.chat.messages.edit(bob, message.id, { text: links.join(' ') });
    await fetchAll(a, message, 'Title');
    expect(titlesIn(a).length).toBe(round < 4 ? LIMITS.previewsPerMessage : 0);
  }
  const fetches = a.events().filter(({ kind }) => kind === 'preview.add');
  expect(fetches.length).toBe(LIMITS.previewFetchesPerMessage);
});
