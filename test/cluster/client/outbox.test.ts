import { beforeAll, expect, test } from 'vitest';
import { memoryStorage } from '../../../shared/client/index.ts';
import { addBot, type Account } from '../../support/accounts.ts';
import { clientOf, record, skippableTimers } from '../../support/client.ts';
import { startTestServer, type TestServer } from '../../support/servers.ts';

let server: TestServer;
let bot: Account;

beforeAll(async () => {
  server = await startTestServer();
  bot = await addBot(server);
});

test('a refused post is kept, does not block the next, and can be retried or discarded', async () => {
  const storage = memoryStorage();
  const { outbox } = clientOf(bot, { storage });
  const [kept, dropped] = [outbox.send('later', 'kept'), outbox.send('later', 'dropped')];
  outbox.send('general', 'next');
  const failed = { failure: { code: 'channel_not_found' } };
  await expect.poll(() => storage.loadPosts()).toMatchObject([failed, failed]);

  await bot.post('/v1/channels', { name: 'later' });
  outbox.discard(dropped.key);
  outbox.retry(kept.key);
  await expect.poll(() => storage.loadPosts()).toEqual([]);
  expect([await bot.texts('later'), await bot.texts()]).toEqual([['kept'], ['next']]);
});

test('two tabs send what they find in one storage once, in order, whatever its cursors', async () => {
  await bot.post('/v1/channels', { name: 'tabs' });
  const storage = memoryStorage();
  const texts = Array.from({ length: 12 }, (_, index) => `${index}`);
  for (const text of texts.toReversed()) {
    const after = (await bot.post('/v1/channels/general/messages', { text })).cursor;
    await storage.savePost({ key: `tab-${text}`, channel: 'tabs', text, queuedAtMs: +text, after });
  }
  clientOf(bot, { storage });
  clientOf(bot, { storage });
  await expect.poll(() => storage.loadPosts()).toEqual([]);
  expect(await bot.texts('tabs')).toEqual(texts);
});

test('a storage that fails is reported, and the post still goes out', async () => {
  const storage = { ...memoryStorage(), savePost: () => Promise.reject(new Error('quota')) };
  const { outbox } = clientOf(bot, { storage });
  const errors: unknown[] = [];
  outbox.on('storageError', (error) => errors.push(error));
  outbox.send('general', 'unsaved');
  await expect.poll(() => bot.texts()).toContain('unsaved');
  expect(errors).toMatchObject([{ message: 'quota' }]);
});

test('a revoked token ends the loop and signs out, and unsent text stays', async () => {
  const { token, credential } = (await server.operator.post('/v1/bots/bot/tokens')).body;
  const storage = memoryStorage();
  const client = clientOf({ ...bot, token }, { storage });
  const { ended } = await record(client);
  await server.operator.delete(`/v1/credentials/${credential.id}`);
  expect(await ended).toMatchObject({ code: 'token_revoked' });
  expect(client.state.status).toBe('signedOut');

  client.outbox.send('general', 'for the next session');
  await expect.poll(() => storage.loadPosts()).toHaveLength(1);
  clientOf(bot, { storage });
  await expect.poll(() => bot.texts()).toContain('for the next session');
});

test('an event handled again adds no answer, but a fetched message takes more', async () => {
  const { id: channel } = (await bot.post('/v1/channels', { name: 'answers' })).body.channel;
  const since = (await bot.get('/v1/me')).cursor;
  const { id } = await bot.say('question', { channel });
  for (const run of [1, 2]) {
    const client = clientOf(bot);
    for await (const event of client.events({ since, channels: ['answers'] })) {
      if (event.kind !== 'message.posted') continue;
      await client.reply(event.message, `looking, run ${run}`);
      await client.reply(event.message, `looking, run ${run}`);
      await client.reply(event.message, `found, run ${run}`);
      break;
    }
    await client.reply(await client.message(id), 'update');
  }
  expect((await bot.texts(channel)).slice(1)).toEqual([
    'looking, run 1',
    'found, run 1',
    'update',
    'update',
  ]);
});

test('who is online and typing shows in the state, and typing lapses', async () => {
  const other = await addBot(server, 'typist');
  const timers = skippableTimers();
  const [watcher, typist] = [clientOf(bot, { timers }), clientOf(other)];
  for (const client of [watcher, typist]) client.watch(() => {});
  await expect.poll(() => [watcher.state.status, typist.state.status]).toEqual(['live', 'live']);
  await expect.poll(() => watcher.state.online).toContain(other.user.id);
  typist.sendTyping('general');
  await expect.poll(() => watcher.state.typing).toMatchObject([{ user: other.user.id }]);
  timers.skip();
  expect(watcher.state.typing).toEqual([]);
});
