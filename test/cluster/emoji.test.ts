import { expect, test } from 'vitest';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { syncOneWay } from '../support/memory-replica.ts';
import { addPerson } from '../support/accounts.ts';
import { bodyOf } from '../support/api.ts';
import { startTestServer } from '../support/servers.ts';
import { movingPicture, picture } from '../support/web-site.ts';

const upload = async (api, bytes: Buffer) =>
  (await bodyOf(api.post('/v1/files?name=private-name.png', bytes))).file.id;
const add = async (api, name: string, bytes: Buffer) =>
  api.put(`/v1/emoji/${encodeURIComponent(name)}`, { file: await upload(api, bytes) });
const listed = async (api) => (await bodyOf(api.get('/v1/emoji'))).emoji;
const statusOf = async ({ url }, { file }) => (await fetch(url + file.url)).status;

test('a member adds an emoji for everyone, and an admin removes it', async () => {
  const server = await startTestServer();
  const ann = await addPerson(server, 'ann', { admin: true });
  const [bob, cat] = [await addPerson(server, 'bob'), await addPerson(server, 'cat')];
  const [still, moving] = [await picture(64, 64), await movingPicture()];
  const { emoji } = await bodyOf(add(bob, ' :Party_Otter:', moving));
  const file = { name: 'party_otter.gif', animated: true };
  expect(await listed(cat)).toMatchObject([{ name: 'party_otter', by: bob.user.id, file }]);
  const events = server.replica.log.count;
  await bodyOf(bob.put('/v1/emoji/party_otter', { file: emoji.file.id }));
  expect(server.replica.log.count).toBe(events);
  const slack = await bodyOf(cat.post('/api/emoji.list'));
  expect(Buffer.from(await (await fetch(slack.emoji.party_otter)).arrayBuffer())).toEqual(moving);

  const { id } = await ann.say('Done :party_otter:');
  await bodyOf(cat.put(`/v1/messages/${id}/reactions/:party_otter:`));
  const { message } = await bodyOf(bob.put(`/v1/messages/${id}/reactions/party_otter`));
  expect(message.reactions).toMatchObject([{ emoji: ':party_otter:', count: 2 }]);

  const refusals = [
    ['name_taken', 'party_otter', still],
    ['name_taken', 'tada', still],
    ['name_taken', 'thinking-face', still],
    ['invalid_request', 'two words', still],
    ['invalid_request', 'no-picture', Buffer.from('No picture')],
    ['too_large', 'wide', await picture(LIMITS.emojiSidePixels + 1, 8)],
    ['too_large', 'heavy', Buffer.concat([still, Buffer.alloc(LIMITS.emojiBytes)])],
  ] as const;
  for (const [code, name, bytes] of refusals) {
    expect([name, (await add(cat, name, bytes)).body.error?.code]).toEqual([name, code]);
  }

  expect((await cat.delete('/v1/emoji/party_otter')).status).toBe(403);
  await bodyOf(ann.delete('/v1/emoji/party_otter'));
  expect([await listed(cat), await statusOf(server, emoji)]).toEqual([[], 404]);
  expect((await add(cat, 'party_otter', still)).status).toBe(200);
});

test('of two emoji that were given one name apart, the later stands and the other goes', async () => {
  const [a, b] = [await startTestServer(), await startTestServer()];
  const [ann, bob] = [await addPerson(a, 'ann'), await addPerson(b, 'bob')];
  const first = (await bodyOf(add(ann, 'logo', await picture(8, 8, 'red')))).emoji;
  const second = (await bodyOf(add(bob, 'logo', await picture(8, 8, 'blue')))).emoji;
  syncOneWay(a, b);
  syncOneWay(b, a);
  for (const api of [ann, bob])
    expect(await listed(api)).toMatchObject([{ file: { id: second.file.id } }]);
  expect([await statusOf(a, first), await statusOf(b, second)]).toEqual([404, 200]);
});
