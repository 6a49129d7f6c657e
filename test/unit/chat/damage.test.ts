import { join } from 'node:path';
import { expect, test } from 'vitest';
import { OPERATOR } from '../../../server/chat/core/actor.ts';
import { survey } from '../../../server/slack/export/destination.ts';
import { Stage } from '../../../server/slack/export/stage.ts';
import { defer, tempDir } from '../../support/cleanup.ts';
import { addBot, chatNode, passTime, sync, team } from './nodes.ts';

const passDays = (days) => passTime(days * 86_400_000);
const texts = (node, channel?) => node.history(OPERATOR, channel).map(({ text }) => text);

/** Spoils the latest event of a kind, and returns a good copy. */
function damage(node, kind) {
  const event = node.events().findLast((each) => each.kind === kind);
  node.db.prepare('UPDATE events SET sent_at = sent_at + 1 WHERE stamp = ?').run(event.stamp);
  return event;
}

test('retention waits while the setting that spares a channel may be what is damaged', async () => {
  const path = join(tempDir(), 'causeway.db');
  let node = chatNode({ path });
  const bot = await addBot(node, 'bot');
  await node.chat.channels.create(bot, { name: 'legal' });
  for (const channel of ['general', 'legal']) await node.say(bot, 'old', { channel });
  await node.chat.retention.set(OPERATOR, 0, 'legal');
  const setting = damage(node, 'retention.set');
  node.stop();
  passDays(31);

  node = chatNode({ path });
  await node.chat.retention.set(OPERATOR, 30);
  node.replica.merge([setting]);
  await node.chat.retention.set(OPERATOR, 30);
  expect([texts(node), texts(node, 'legal')]).toEqual([[], ['old']]);
});

test('a damaged message is not taken for an old one', async () => {
  const { a, b, ann } = await team();
  await a.say(ann, 'recent');
  sync(a, b);
  const post = damage(a, 'post');
  expect(await a.chat.retention.preview(ann, 30)).toMatchObject({ messages: 0 });
  await a.chat.retention.set(ann, 30);
  a.replica.merge([post]);
  sync(a, b);
  expect([texts(a), texts(b)]).toEqual([['recent'], ['recent']]);
});

test('a directory that a failed commit had read again gets back what was damaged then', async () => {
  const { a, ann } = await team();
  await a.chat.workspace.update(ann, { name: 'Acme' });
  const rename = damage(a, 'workspace.rename');
  const failing = a.replica.write((append) => {
    append('workspace.rename', '{"name":"Undone"}');
    throw new Error('failed');
  });
  await expect(failing).rejects.toThrow('failed');
  expect(a.state.tables.workspace.name.value).not.toBe('Acme');
  a.replica.merge([rename]);
  expect(a.state.tables.workspace.name.value).toBe('Acme');
});

test('the files of a message that was deleted while it was damaged go when it is mended', async () => {
  const { a, b, ann } = await team();
  const file = await a.chat.files.upload(ann, { name: 'f', body: [Buffer.from('secret')] });
  const { id } = await a.say(ann, '', { files: [file.id] });
  const [blob] = a.state.tables.fileUses.blobsAfter('', 1);
  sync(a, b);
  await a.chat.blobs.settled();
  damage(a, 'post');
  await b.chat.messages.delete(ann, id);
  a.replica.merge(b.log.missingFrom(a.log.vector, Infinity));
  await a.replica.write(() => {});
  expect(a.chat.blobs.has(blob)).toBe(true);
  a.replica.merge([b.log.get(id)]);
  await expect.poll(() => a.chat.blobs.has(blob)).toBe(false);
});

test('a Slack import is refused while what it would go by is damaged', async () => {
  const { a } = await team();
  damage(a, 'user.create');
  const stage = new Stage();
  defer(() => stage.close());
  expect(() => survey(a.db, stage)).toThrow('damaged');
});

test('a message whose edit is damaged is still found, and by the edit once that is mended', async () => {
  const { a, ann } = await team();
  const { id } = await a.say(ann, 'draft');
  for (const text of ['first', 'second']) await a.chat.messages.edit(ann, id, { text });
  const edit = damage(a, 'edit');
  expect([texts(a), await a.search(ann, 'first')]).toEqual([['first'], ['first']]);
  a.replica.merge([edit]);
  expect([await a.search(ann, 'first'), await a.search(ann, 'second')]).toEqual([[], ['second']]);
});
