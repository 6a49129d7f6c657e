import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { beforeAll, expect, test } from 'vitest';
import { CausewayClient } from '../../../shared/client/index.ts';
import { ReplicaList } from '../../../shared/client/replica-list.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { PASSWORD, addBot, addPerson, type Account } from '../../support/accounts.ts';
import { defer } from '../../support/cleanup.ts';
import { clientOf, record, skippableTimers } from '../../support/client.ts';
import { startProxy } from '../../support/proxy.ts';
import { startTestServer, type TestServer } from '../../support/servers.ts';

let server: TestServer;
let admin: Account;
let bot: Account;

beforeAll(async () => {
  server = await startTestServer();
  admin = await addPerson(server, 'ann', { admin: true });
  bot = await addBot(server);
});

async function serve(listener: RequestListener) {
  const other = createServer(listener).listen(0, '127.0.0.1');
  await once(other, 'listening');
  defer(() => other.close().closeAllConnections());
  return `http://127.0.0.1:${(other.address() as AddressInfo).port}`;
}

test('writes and reads messages', async () => {
  const client = clientOf(bot);
  const channel = await client.createChannel({ name: 'Café' });
  const question = await client.post('#café', 'A quiz?', { copies: 1 });
  const answer = await client.reply(question, 'Yes');
  await client.edit(answer.id, 'No');
  await client.react(answer.id, '#️⃣');

  expect(question).toMatchObject({ channel: channel.id, copies: 1 });
  expect(await client.message(answer.id)).toMatchObject({ text: 'No', reactions: [{ count: 1 }] });
  expect(await client.thread(answer.id)).toMatchObject({
    root: { id: question.id },
    messages: [{ text: 'No' }],
  });
  expect((await client.page(channel.id, { replies: false })).messages).toHaveLength(1);
  expect(await client.search('quiz', { channel: channel.id })).toMatchObject([{ id: question.id }]);
  expect(await client.relation(question.id, answer.id)).toBe('before');
  expect(await client.relations([answer.id, question.id])).toEqual(['after']);
  expect((await client.details(answer.id)).followed?.id).toBe(question.id);
  expect((await client.unreact(answer.id, '#️⃣')).reactions).toBeUndefined();
  expect((await client.delete(answer.id)).deleted).toBe(true);
});

test('manages channels, accounts and credentials', async () => {
  const ann = clientOf(admin);
  const visitor = clientOf({ url: server.url });
  await visitor.signUp({
    invite: (await ann.createInvite()).secret,
    name: 'bob',
    password: PASSWORD,
  });
  await expect(visitor.signIn({ name: 'bob', password: 'wrong' })).rejects.toMatchObject({
    code: 'wrong_password',
  });
  await ann.resetPassword('bob', 'second password');
  const session = await visitor.signIn({ name: 'bob', password: 'second password' });
  const bob = clientOf({ url: server.url, token: session.token });
  await bob.changePassword({ current: 'second password', password: PASSWORD });
  expect((await ann.updateUser('bob', { admin: true })).admin).toBe(true);

  const { id } = await ann.createChannel({ name: 'inner', private: true });
  await ann.addMember(id, 'bob');
  await ann.updateChannel(id, { topic: 'plans' });
  await ann.post(id, 'hello');
  expect(await bob.channel('inner')).toMatchObject({ topic: 'plans' });
  expect(await bob.unread()).toContainEqual(expect.objectContaining({ channel: id, count: 1 }));
  expect((await bob.markRead(id, bob.cursor)).count).toBe(0);
  await ann.removeMember(id, 'bob');
  expect(await bob.channels()).not.toContainEqual(expect.objectContaining({ id }));
  expect((await bob.openDirect(['ann'])).kind).toBe('direct');

  const helper = await ann.createBot('helper');
  const { credential } = await ann.createBotToken(helper.user.id);
  expect((await ann.createWebhook({ channel: 'general' })).url).toContain('/hooks/');
  expect(await ann.credentials()).toContainEqual(credential);
  expect((await ann.revoke(credential.id)).revoked).toBe(true);
  expect(await ann.users()).toContainEqual(helper.user);
  expect((await ann.status()).replica.id).toBe((await ann.me()).replica.id);

  await bob.signOut();
  expect(bob.state.status).toBe('signedOut');
  await expect(clientOf({ url: server.url, ...session }).me()).rejects.toMatchObject({
    code: 'token_revoked',
  });
});

test('many calls at once keep the cursor small, and history pages through them', async () => {
  const client = clientOf(bot);
  await client.createChannel({ name: 'busy' });
  const posted = await Promise.all(
    Array.from({ length: 130 }, (_, n) => client.post('busy', `${n}`)),
  );
  expect(client.cursor!.split(',').length).toBeLessThan(LIMITS.cursorsPerRequest);
  const ids = [];
  for await (const { id } of client.history('busy')) ids.push(id);
  expect(ids).toEqual(
    posted
      .map(({ id }) => id)
      .sort()
      .reverse(),
  );
});

test('a wrong URL, token, channel or cursor fails promptly and says why', async () => {
  const stopped = await startTestServer();
  await stopped.stop();
  const website = await serve((_request, response) => response.end('<html>'));
  const never = { retryForMs: Infinity };
  const failureOf = (client: CausewayClient) => client.post('general', 'a').catch((error) => error);

  expect((await failureOf(clientOf(bot.at(stopped), never))).message).toMatch(
    /^Cannot reach http.*ECONNREFUSED/,
  );
  expect((await failureOf(clientOf(bot.at({ url: website }), never))).code).toBe('bad_response');
  expect(await failureOf(clientOf({ ...bot, token: 'wrong' }, never))).toMatchObject({
    code: 'invalid_token',
    status: 401,
  });
  await expect(record(clientOf(bot.at(stopped), never))).rejects.toThrow('ECONNREFUSED');
  await expect(record(clientOf({ ...bot, token: 'wrong' }, never))).rejects.toMatchObject({
    code: 'invalid_token',
  });
  await expect(record(clientOf(bot, never), { channels: ['nowhere'] })).rejects.toMatchObject({
    code: 'channel_not_found',
  });
  await expect(record(clientOf(bot, never), { since: 'junk' })).rejects.toMatchObject({
    code: 'invalid_cursor',
  });
  const secure = bot.at({ url: server.url.replace('http', 'https') });
  expect((await failureOf(clientOf(secure, never))).message).toMatch(/does not speak HTTPS/);
  await expect(record(clientOf(secure, never))).rejects.toThrow('does not speak HTTPS');
  expect(() => new CausewayClient({ url: 'ftp://a' })).toThrow('not an http or https URL');
  expect(() => new CausewayClient({})).toThrow("Give a replica's url");
});

test('several URLs may have commas between them, in either option', async () => {
  const stopped = await startTestServer();
  await stopped.stop();
  const list = `${stopped.url}, ${server.url},`;
  for (const options of [{ url: list }, { urls: list }, { url: list.split(',') }]) {
    const client = new CausewayClient({ ...options, token: bot.token });
    expect((await client.me()).user).toEqual(bot.user);
    client.close();
  }
});

test('an empty or dotted argument cannot turn one route into another', async () => {
  const client = clientOf({ url: `${server.address}/ `, token: ` ${bot.token}\n` });
  const { id } = await client.post('general', 'keep me');
  for (const emoji of ['', '.', '..']) {
    await expect(client.unreact(id, emoji)).rejects.toMatchObject({ code: 'invalid_request' });
  }
  expect((await client.message(id)).text).toBe('keep me');
});

test('a call that is unsafe to repeat is not repeated when its answer is lost', async () => {
  let sent = 0;
  const client = clientOf(admin, {
    urls: [(await startProxy(server)).url],
    async fetch(url, init) {
      sent++;
      await fetch(url, init);
      throw new Error('connection reset');
    },
  });
  await expect(client.createInvite()).rejects.toMatchObject({ code: 'outcome_unknown' });
  expect(sent).toBe(1);
});

test('a 429 is waited out for as long as it asks, on the same replica', async () => {
  const timers = skippableTimers();
  let isLimited = true;
  const urls: string[] = [];
  const client = clientOf(bot, {
    urls: [(await startProxy(server)).url],
    timers,
    retryForMs: 100_000,
    fetch(url, init) {
      urls.push(new URL(url).origin);
      const refusal = new Response('', { status: 429, headers: { 'Retry-After': '60' } });
      return isLimited ? Promise.resolve(refusal) : fetch(url, init);
    },
  });
  const posted = client.post('general', 'patient');
  await expect.poll(() => timers.delays().some((ms) => ms > 60_000)).toBe(true);
  isLimited = false;
  timers.skip();
  expect((await posted).text).toBe('patient');
  expect(urls).toEqual([server.url, server.url]);
});

test('a request that is never answered times out and moves on, and close ends another', async () => {
  const silent = await startProxy(server);
  silent.blackHole();
  const timers = skippableTimers();
  const posted = clientOf(bot.at(silent), { urls: [server.url], timers }).post('general', 'late');
  await expect.poll(timers.delays).toHaveLength(1);
  timers.skip();
  expect((await posted).text).toBe('late');

  const client = clientOf(bot.at(silent), { timers });
  const stuck = client.me();
  await expect.poll(timers.delays).toHaveLength(1);
  client.close();
  await expect(stuck).rejects.toMatchObject({ code: 'closed' });
  expect(timers.delays()).toEqual([]);
});

test("another host's loopback is not learnt, nor a way out of TLS", () => {
  const learnt = (teller: string) => {
    const replicas = new ReplicaList([teller]);
    replicas.learn(
      ['http://127.0.0.1:2', 'http://b.example', 'https://c.example', 'no url'],
      teller,
    );
    return replicas.all.slice(1);
  };
  expect(learnt('http://localhost:1')).toHaveLength(3);
  expect(learnt('http://a.example')).toEqual(['http://b.example', 'https://c.example']);
  expect(learnt('https://a.example')).toEqual(['https://c.example']);
});
