import { cpSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { directChannelId, GENERAL_ID } from '../../../server/chat/channels/ids.ts';
import { BODY_SCHEMAS } from '../../../server/chat/subjects.ts';
import { stateProblems } from '../../../server/chat/verify.ts';
import { openDatabase } from '../../../server/store/database.ts';
import { defer, tempDir } from '../../support/cleanup.ts';
import { addBot, chatNode, refusal, sync, team } from './nodes.ts';

const problemsOf = (db) => stateProblems(db, openDatabase(':memory:'));

test('event bodies do not change unnoticed', async () => {
  // Before you update this file, read "Compatibility" in docs/storage.md.
  const lines = Object.entries(BODY_SCHEMAS).map(
    ([kind, schema]) => `${kind} ${JSON.stringify(z.toJSONSchema(schema))}\n`,
  );
  await expect(lines.sort().join('')).toMatchFileSnapshot('event-bodies.snap');
});

test('derived IDs do not change', () => {
  expect([GENERAL_ID, directChannelId(['U2', 'U1'])]).toMatchInlineSnapshot(`
    [
      "CBXROJER8VCBN",
      "DEC90V0CZQQW9",
    ]
  `);
});

test('events that are not understood are kept, and change nothing', async () => {
  const { a, b, ann } = await team();
  const before = a.state.fingerprint();
  const bodies = ['', 'null', '[]', '{}', '{"post":1}', '{"text":"no author"}'];
  const kinds = [...Object.keys(BODY_SCHEMAS), 'poll', 'constructor', '__proto__'];
  await a.replica.write((append) =>
    kinds.forEach((kind) => bodies.forEach((body) => append(kind, body))),
  );
  sync(a, b);
  expect(b.log.count).toBe(a.log.count);
  expect(b.state.fingerprint()).toBe(before);
  expect(await b.search(ann, 'author')).toEqual([]);
});

test('a failed commit leaves nothing behind in memory', async () => {
  const { a, ann } = await team();
  await a.say(ann, 'kept', { key: 'old' });
  const before = a.state.fingerprint();
  a.db.pragma(`max_page_count = ${a.db.pragma('page_count', { simple: true })}`);
  const outcomes = await Promise.all([
    refusal(() => a.chat.channels.create(ann, { name: 'lost' })),
    refusal(() => a.say(ann, 'lost', { key: 'new' })),
    refusal(() => a.say(ann, 'x'.repeat(40_000))),
  ]);
  expect(outcomes).toEqual(Array(3).fill('storage_failed'));
  expect(a.state.fingerprint()).toBe(before);

  a.db.pragma('max_page_count = 100000');
  await a.say(ann, 'retried', { key: 'new' });
  await a.say(ann, 'kept', { key: 'old' });
  expect(a.history().map(({ text }) => text)).toEqual(['kept', 'retried']);
});

test('writes to a full disk do not read the directory or the keys again', async () => {
  const { a, b, ann } = await team();
  await a.say(ann, 'kept', { key: 'old' });
  const { channels, keys } = a.state.tables;
  a.db.pragma(`max_page_count = ${a.db.pragma('page_count', { simple: true })}`);
  const post = () => a.say(ann, 'x'.repeat(40_000), { key: 'new' });
  const create = () => a.chat.channels.create(ann, { name: 'lost' });
  for (const write of [post, create, post]) expect(await refusal(write)).toBe('storage_failed');
  expect(a.state.tables.channels).toBe(channels);
  expect(a.state.tables.keys).toBe(keys);

  // It takes the position of the post that was undone, and has its key.
  a.db.pragma('max_page_count = 100000');
  await b.say(ann, 'retried elsewhere', { key: 'new' });
  sync(a, b);
  await a.say(ann, 'kept', { key: 'old' });
  expect(a.history().map(({ text }) => text)).toEqual(['kept', 'retried elsewhere']);
  expect(a.state.fingerprint()).toBe(b.state.fingerprint());
});

test('keys are found at every stage of their way to disk, and after a crash', async () => {
  const [folder, crashed] = [tempDir(), tempDir()];
  const node = chatNode({ path: join(folder, 'causeway.db') });
  const bot = await addBot(node, 'bot');
  const post = ({ chat }, n) => chat.messages.post(bot, 'general', { text: 'hi', key: `key ${n}` });
  // More than one batch, so that some keys are written, some being written and some waiting.
  const count = 36_000;
  await Promise.all(Array.from({ length: count }, (_, n) => post(node, n)));
  const written = node.db.prepare('SELECT count(*) FROM post_keys').pluck().get();
  expect(written).toBeGreaterThan(0);
  expect(written).toBeLessThan(count / 2);

  const expectKnown = async (replica) => {
    const retries = await Promise.all(
      Array.from({ length: 360 }, (_, n) => post(replica, 100 * n + 99)),
    );
    expect(retries.filter(({ created }) => created)).toEqual([]);
  };
  await expectKnown(node);
  const failing = node.replica.write((append) => {
    for (let n = 0; n < 100; n++) append('poll', '{}');
    throw new Error('A commit fails in the middle of a batch');
  });
  await expect(failing).rejects.toThrow();
  await expectKnown(node);
  cpSync(folder, crashed, { recursive: true });
  await expectKnown(chatNode({ path: join(crashed, 'causeway.db') }));
  node.stop();
  await expectKnown(chatNode({ path: join(folder, 'causeway.db') }));
});

test.each([
  ['DELETE FROM history', /differs from a rebuild/],
  ['DELETE FROM amendments', /differs from a rebuild/],
  ['DELETE FROM reactions', /differs from a rebuild/],
  ['DELETE FROM directory_events', /differs from a rebuild/],
  ['DELETE FROM post_keys', /key index lacks/],
])('verify notices %s, and a rebuild repairs it', async (damage, problem) => {
  const path = join(tempDir(), 'causeway.db');
  const first = chatNode({ path });
  const bot = await addBot(first, 'bot');
  const { id } = await first.say(bot, 'private words', { key: 'k' });
  await first.chat.messages.react(bot, id, '👍', true);
  await first.chat.messages.pin(bot, id, true);
  await first.search(bot, 'words');
  const fingerprint = first.state.fingerprint();
  first.stop();

  const node = chatNode({ path });
  const readOnly = new Sqlite(path, { readonly: true });
  defer(() => readOnly.close());
  expect(problemsOf(readOnly)).toEqual([]);
  node.db.exec(damage);
  expect(problemsOf(readOnly)).toEqual([expect.stringMatching(problem)]);
  expect(problemsOf(readOnly).join()).not.toContain('words');
  node.state.rebuild();
  expect(problemsOf(readOnly)).toEqual([]);
  expect(node.state.fingerprint()).toBe(fingerprint);
  expect(await node.search(bot, 'words')).toEqual(['private words']);
});

test('tables derived by other rules are rebuilt when the file is opened', async () => {
  const path = join(tempDir(), 'causeway.db');
  const old = chatNode({ path });
  await old.say(await addBot(old, 'bot'), 'hello');
  old.db.exec(`DELETE FROM history; UPDATE chat_progress SET value = 0 WHERE name = 'rules'`);
  old.stop();
  expect(chatNode({ path }).history()).toMatchObject([{ text: 'hello' }]);
});
