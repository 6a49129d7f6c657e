import { expect, test } from 'vitest';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { addPerson } from '../../support/accounts.ts';
import { sayMany } from '../../support/chat-page.ts';
import { Device } from '../../support/device.ts';
import { startTestServer } from '../../support/servers.ts';

test('a page that is ahead of the stream waits outside the offline copy', async () => {
  const ann = await addPerson(await startTestServer(), 'ann');
  await ann.post('/v1/channels', { name: 'answers' });
  const page = await Device.open(ann);
  await page.visit('general');
  await expect.poll(page.kept).toHaveLength(1);

  page.hold();
  await ann.say('question');
  await ann.say('answer', { channel: 'answers' });
  await page.visit('answers');
  page.workspace.copy.flush();
  expect(page.keptTexts()).toEqual([]);
  page.release();
  await expect.poll(page.keptTexts).toEqual(['answer', 'question']);
});

test('the offline copy follows the stream as a fresh load would, within its limits', async () => {
  const server = await startTestServer();
  const [ann, ben] = [await addPerson(server, 'ann'), await addPerson(server, 'ben')];
  await ben.post('/v1/channels', { name: 'secret', private: true, members: ['ann'] });
  const page = await Device.open(ann);
  for (const channel of ['secret', 'general']) await page.visit(channel);
  await expect.poll(page.kept).toHaveLength(2);

  await sayMany(server, ben, 'note', 2 * LIMITS.cachedMessages);
  const [edited, deleted] = (await ben.history()).slice(-2);
  await ben.patch(`/v1/messages/${edited.id}`, { text: 'changed' });
  await ben.delete(`/v1/messages/${deleted.id}`);
  await ben.say('a reply', { replyTo: edited.id });
  await ben.delete('/v1/channels/secret/members/ann');
  const query = { limit: LIMITS.cachedMessages, replies: false };
  const { messages } = await page.workspace.client.page('general', query);
  await expect.poll(page.kept).toMatchObject([{ messages, hasOlder: true }]);

  for (let count = 0; count < 8; count++) await ben.say(`${count}`.repeat(LIMITS.textChars));
  await expect.poll(() => page.keptTexts().map((text) => text[0])).toEqual([...'234567']);
});

test('changes go out in order with posts and files, and a refused one stays', async () => {
  const server = await startTestServer();
  const [ann, ben] = [await addPerson(server, 'ann'), await addPerson(server, 'ben')];
  const [own, others] = [await ann.say('one'), await ben.say('two')];
  const { client } = (await Device.open(ann)).workspace;
  const { outbox } = client;
  const lost = await client.upload('lost', { name: 'a.txt' });
  await client.discardUpload(lost.id);

  outbox.edit(own.id, 'first');
  const refused = outbox.edit(others.id, 'not mine');
  outbox.react(others.id, '👍');
  outbox.send('general', '', { attachments: [{ ...lost, blob: new Blob(['again']) }] });
  outbox.react(others.id, '👍', false);
  outbox.edit(own.id, 'last');
  outbox.markRead('general', 'a marker that the next one replaces');
  outbox.markRead('general', client.cursor!);
  expect(outbox.changes).toHaveLength(6);

  await expect
    .poll(() => outbox.changes)
    .toMatchObject([{ key: refused.key, failure: { code: 'forbidden' } }]);
  await expect.poll(() => outbox.posts).toEqual([]);
  const [first, second, third] = await ann.history();
  expect([first.text, second.reactions]).toEqual(['last', undefined]);
  expect(await (await client.download(third.files![0])).text()).toBe('again');
  expect(await client.unread()).toEqual([]);
});
