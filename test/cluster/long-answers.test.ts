import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import { json } from 'node:stream/consumers';
import { beforeAll, expect, test, vi } from 'vitest';
import { actingAs } from '../../server/chat/core/actor.ts';
import { pageResponseSchema } from '../../shared/protocol/messages.ts';
import { addBot } from '../support/accounts.ts';
import { startTestServer } from '../support/servers.ts';
import { openStream } from '../support/stream.ts';

/** 16 MB, which is more than the system buffers for a socket. */
const POSTS = 400;
const TEXT = 'x'.repeat(40_000);
let server, bot, ids;

beforeAll(async () => {
  server = await startTestServer();
  bot = await addBot(server);
  const post = () => server.chat.messages.post(actingAs(bot.user.id), 'general', { text: TEXT });
  ids = (await Promise.all(Array.from({ length: POSTS }, post))).map(({ message }) => message.id);
});

async function askWithoutReading() {
  const headers = { authorization: `Bearer ${bot.token}` };
  const request = get(`${server.url}/v1/channels/general/messages?limit=1000`, { headers });
  return (await once(request, 'response'))[0] as IncomingMessage;
}

test('a page is read from the disk only as the client reads it, and not once the client has gone', async () => {
  const messages = server.chat.history.messages.bind(server.chat.history);
  let read = 0;
  vi.spyOn(server.chat.history, 'messages').mockImplementationOnce(function* (...all) {
    for (const message of messages(...all)) yield (read++, message);
  });
  const response = await askWithoutReading();
  for (let before = -1; read > before;) {
    before = read;
    await bot.get('/v1/me');
  }
  response.destroy();
  await bot.get('/v1/me');
  expect(read).toBeGreaterThan(0);
  expect(read).toBeLessThan(POSTS / 2);
  expect(server.logs.filter(({ level }) => level >= 40)).toEqual([]);
});

test('a slow reader gets the page as its cursor says, less what has been erased since', async () => {
  const response = await askWithoutReading();
  const [deleted, changed] = ids.slice(-2);
  await bot.patch(`/v1/messages/${changed}`, { text: 'edited' });
  await bot.put(`/v1/messages/${changed}/reactions/tada`);
  await bot.say('a reply', { replyTo: changed });
  await bot.delete(`/v1/messages/${deleted}`);

  const page = pageResponseSchema.parse(await json(response));
  expect(page.messages.map(({ id }) => id)).toEqual(ids);
  expect(page.messages.at(-2)).toMatchObject({ deleted: true, text: '' });
  expect(page.messages.at(-1)).toEqual({
    ...page.messages[0],
    id: changed,
    sentAt: expect.any(String),
  });

  const stream = await openStream(bot, { since: response.headers['causeway-cursor'] });
  await expect
    .poll(() => stream.events.map(({ kind }) => kind))
    .toEqual(['message.edited', 'reaction.added', 'message.posted', 'message.deleted']);
});
