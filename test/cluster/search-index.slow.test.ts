import Sqlite from 'better-sqlite3';
import fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { actingAs } from '../../server/chat/core/actor.ts';
import { databasePath } from '../../server/runtime/data-folder.ts';
import { indexPath, keepIndexFile } from '../../server/runtime/search/index-file.ts';
import { SearchThread } from '../../server/runtime/search/search-thread.ts';
import { addBot } from '../support/accounts.ts';
import { bodyOf } from '../support/api.ts';
import { defer, tempDir } from '../support/cleanup.ts';
import { startProcess } from '../support/processes.ts';
import { startTestCluster, startTestServer } from '../support/servers.ts';
import { addBot as addNodeBot, chatNode } from '../unit/chat/nodes.ts';
import { share } from './files/support.ts';

const found = async ({ operator }, q) =>
  (await bodyOf(operator.get(`/v1/search?prefix=true&q=${q}`))).messages.map(({ text }) => text);
const startsOver = ({ logs }) => logs.filter(({ msg }) => msg.includes('search index')).length;
const bytesIn = (folder) =>
  fs
    .readdirSync(folder)
    .map((name) => fs.readFileSync(join(folder, name), 'latin1'))
    .join('\n');

async function post({ chat }, bot, texts: string[]) {
  const say = (text) => chat.messages.post(actingAs(bot.user.id), 'general', { text });
  return (await Promise.all(texts.map(say))).map(({ message }) => message);
}

function overwrite(path: string, start: number, end = Infinity) {
  const bytes = fs.readFileSync(path);
  fs.writeFileSync(path, bytes.fill(0x5a, start, Math.min(end, bytes.length)));
}

test('the index follows the log unasked, outlives a restart, and is made anew if it is harmed', async () => {
  let server = await startTestServer();
  const path = indexPath(server.dataDir);
  const texts = Array.from({ length: 600 }, (_, index) => `filler ${index}`);
  await post(server, await addBot(server), [...texts, 'walrus']);
  const indexed = () => {
    const db = new Sqlite(path, { readonly: true });
    try {
      return db.prepare('SELECT position FROM state').pluck().get();
    } finally {
      db.close();
    }
  };
  await expect.poll(indexed).toBe(server.replica.log.count);
  server = await server.restart({ port: 0 });
  expect(await found(server, 'walr')).toEqual(['walrus']);
  expect(startsOver(server)).toBe(0);

  const harms = [
    () => fs.rmSync(path),
    () => overwrite(path, 0, 100),
    () => overwrite(path, fs.statSync(path).size / 2),
    () => fs.truncateSync(path, 5000),
  ];
  for (const harm of harms) {
    await server.stop();
    harm();
    server = await server.restart({ port: 0 });
    expect(await found(server, 'walr')).toEqual(['walrus']);
  }
});

test('an idle thread lets go of the index, and the next call starts another', async () => {
  const server = await startTestServer();
  await (await addBot(server)).say('walrus');
  await server.stop();
  const thread = new SearchThread(server.dataDir, 20);
  defer(() => thread.close());
  const isOpen = () => fs.existsSync(`${indexPath(server.dataDir)}-wal`);
  await thread.call('advance');
  expect(isOpen()).toBe(true);
  await expect.poll(isOpen).toBe(false);
  const criteria = { q: 'walrus', scope: 'all' };
  const { ids } = await thread.call('match', { criteria, before: '~', limit: 9, isFirst: true });
  expect(ids).toHaveLength(1);
});

test("an index of another database, or of this one's future, is not used", async () => {
  const [other, first] = [await startTestServer(), await startTestServer()];
  await (await addBot(other)).say('otter');
  const bot = await addBot(first);
  await bot.say('walrus');
  const backup = join(tempDir(), 'backup.db');
  first.db.prepare('VACUUM INTO ?').run(backup);
  await bot.say('narwhal');
  for (const server of [other, first]) await found(server, 'anything');
  await Promise.all([other.stop(), first.stop()]);

  fs.copyFileSync(backup, databasePath(first.dataDir));
  let server = await first.restart({ port: 0 });
  await bot.at(server).say('seal');
  expect([await found(server, 'seal'), await found(server, 'narwhal')]).toEqual([['seal'], []]);
  expect(startsOver(server)).toBe(1);

  await server.stop();
  fs.copyFileSync(indexPath(other.dataDir), indexPath(first.dataDir));
  server = await first.restart({ port: 0 });
  expect(await found(server, 'walrus')).toEqual(['walrus']);
  expect(startsOver(server)).toBe(1);
});

test('a file is found by its name, even after an edit, and pages go on at another replica', async () => {
  const [a, b] = await startTestCluster(2);
  const bot = await addBot(a);
  const { message } = await share(bot, 'Budget_2030.txt', 'figures');
  await bot.say('No budget yet');
  const { cursor } = await bot.patch(`/v1/messages/${message.id}`, { text: 'Attached' });
  const search = (server, query) =>
    bodyOf(bot.at(server).get(`/v1/search?${query}`, { 'causeway-after': cursor }));
  const last = { messages: [expect.objectContaining({ id: message.id })] };
  expect(await search(a, 'has=file')).toEqual(last);
  const { next } = await search(a, 'q=budget&limit=1');
  expect(await search(b, `q=budget&limit=1&page=${next}`)).toEqual(last);
  for (const query of ['has=cat', 'q=a&since=Monday', 'q=a&page=2', 'q=']) {
    expect((await bot.get(`/v1/search?${query}`)).status).toBe(400);
  }
});

test('a caption can be cleared, and a message with no file cannot', async () => {
  const bot = await addBot(await startTestServer());
  const { message } = await share(bot, 'notes.txt', 'figures', { text: 'walrus' });
  const clear = ({ id }) => bot.patch(`/v1/messages/${id}`, { text: '' });
  expect((await bodyOf(clear(message))).message).toMatchObject({ text: '', files: [{}] });
  expect(await found({ operator: bot }, 'walrus')).toEqual([]);
  expect((await clear(await bot.say('alone'))).status).toBe(400);
});

test('a damaged message is left out of the index, and is found once a peer has mended it', async () => {
  const [a, peer] = [await startTestServer(), await startTestServer()];
  await (await addBot(a)).say('walrus');
  peer.replica.merge(a.replica.log.missingFrom(new Map(), Infinity));
  await a.stop();
  const path = databasePath(a.dataDir);
  fs.writeFileSync(path, fs.readFileSync(path, 'latin1').replace('walrus', 'walnut'), 'latin1');
  const damaged = await a.restart({ port: 0 });
  expect(await found(damaged, 'wal')).toEqual([]);
  await peer.restart({ port: 0, peers: [damaged.address] });
  await damaged.operator.get('/v1/channels/general/messages');
  await expect.poll(() => found(damaged, 'wal')).toEqual(['walrus']);
});

test('compacting takes erased words out of the index of a replica that goes on running', async () => {
  const node = chatNode();
  const bot = await addNodeBot(node, 'bot');
  const dataDir = tempDir();
  const keeper = keepIndexFile(dataDir, node.db);
  const { id } = await node.say(bot, 'xdoomed');
  await node.say(bot, 'ykept');
  keeper.advance();
  await node.chat.messages.delete(bot, id);
  keeper.advance();
  for (let isFirst = true; !keeper.compact(isFirst); isFirst = false);
  keeper.close();
  expect(bytesIn(dataDir).match(/doomed|kept/g)).toEqual(['kept']);
});

test('erased words are in no file after a clean stop, even when a crash came first', async () => {
  const replica = await startProcess();
  const bot = await addBot(replica);
  // The index shortens a word by what it shares with the one before, so these differ early.
  const words = (round, end) => Array.from({ length: 400 }, (_, n) => `${n}x${round}${end}`);
  const doomed = [];
  for (let round = 0; round < 8; round++) {
    await bot.say(words(round, 'kept').join(' '));
    doomed.push(await bot.say(words(round, 'doomed').join(' ')));
    await found(replica, 'anything');
  }
  await bodyOf(bot.patch(`/v1/messages/${doomed[0].id}`, { text: 'doomed too' }));
  expect(await found(replica, 'doomed')).toEqual(['doomed too']);
  for (const { id } of doomed) await bodyOf(bot.delete(`/v1/messages/${id}`));
  await replica.kill();
  expect(fs.readFileSync(`${indexPath(replica.dataDir)}-wal`, 'latin1')).toContain('doomed');

  await replica.restart();
  await replica.stop();
  expect(bytesIn(replica.dataDir).includes('doomed')).toBe(false);
  expect(fs.readFileSync(indexPath(replica.dataDir), 'latin1').includes('kept')).toBe(true);
});
