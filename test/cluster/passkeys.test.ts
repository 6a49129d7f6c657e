import { beforeAll, expect, test } from 'vitest';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { DAY_MS } from '../../shared/time/durations.ts';
import { type Account, addPerson, PASSWORD } from '../support/accounts.ts';
import { Api, bodyOf } from '../support/api.ts';
import { Authenticator } from '../support/authenticator.ts';
import { startProxy } from '../support/proxy.ts';
import { startTestServer, type TestServer } from '../support/servers.ts';
import { until } from '../support/until.ts';

// The replicas only name these hosts. Every request goes to loopback.
const [HOST, ORIGIN] = ['a.chat.localhost', 'http://a.chat.localhost'];

let a: TestServer, b: TestServer, link: Awaited<ReturnType<typeof startProxy>>;
let ann: Account;
let waitedMs = 0;
const passkey = new Authenticator(ORIGIN);

const codeOf = async (answer) => (await answer).body.error?.code ?? 'accepted';
const challenge = async (at, host = HOST) =>
  (await bodyOf(new Api(at.url).post('/v1/passkeys/challenges', { host }))).options;
const answer = (at, body) => codeOf(new Api(at.url).post('/v1/passkeys/sessions', body));
const newKey = async (person: Account) =>
  (await bodyOf(person.post('/v1/me/passkeys/challenges', { host: HOST }))).options;

beforeAll(async () => {
  const clock = { wallMs: Date.now, monotonicMs: () => performance.now() + waitedMs };
  a = await startTestServer({ name: 'a', advertise: `ws://${HOST}` }, { clock });
  link = await startProxy(a);
  const slow = { wallMs: () => Date.now() - DAY_MS, monotonicMs: () => performance.now() };
  b = await startTestServer({ name: 'b', peers: [link.address] }, { clock: slow });
  ann = await addPerson(a, 'ann', { admin: true });
  const domain = ' HTTPS://Chat.localhost/ ';
  await bodyOf(ann.put('/v1/passkeys/policy', { required: 'nobody', domain }));
  await bodyOf(ann.post('/v1/me/passkeys', passkey.create(await newKey(ann))));
  await until('b has the passkey', () => b.chat.passkeys.keysOf(ann.user.id).length > 0);
});

test('an answer is good once, at whichever replica it reaches first', async () => {
  const body = passkey.get(await challenge(a));
  expect([await answer(b, body), await answer(a, body), await answer(b, body)]).toEqual([
    'accepted',
    'passkey_failed',
    'passkey_failed',
  ]);
});

test('an answer must be from our page, by a verified person, with the right key', async () => {
  const elsewhere = passkey.get(await challenge(a), { origin: 'http://wiki.chat.localhost' });
  const unverified = passkey.get(await challenge(a), { isVerified: false });
  const wrong = passkey.get(await challenge(a));
  wrong.answer.response.signature = elsewhere.answer.response.signature;
  const stranger = new Authenticator(ORIGIN).get(await challenge(a));
  const empty = { answer: { id: '', response: { ...wrong.answer.response, clientDataJSON: '' } } };
  for (const body of [elsewhere, unverified, wrong, stranger, empty]) {
    expect(await answer(a, body)).toBe('passkey_failed');
  }
  for (const [host, cause] of [
    ['wiki.chat.localhost', "no replica's --advertise address"],
    ['otherchat.localhost', 'only at addresses under chat.localhost'],
    ['127.0.0.1', 'not a number'],
  ]) {
    await expect(challenge(a, host)).rejects.toThrow(cause);
  }
});

test("a new passkey must be the caller's, and come with no certificate", async () => {
  const bob = await addPerson(a, 'bob');
  const his = new Authenticator(ORIGIN).create(await newKey(bob));
  expect(await codeOf(ann.post('/v1/me/passkeys', his))).toBe('passkey_failed');
  const attested = { fmt: 'packed', attStmt: new Map([['x5c', [new Uint8Array(8)]]]) };
  const certified = new Authenticator(ORIGIN).create(await newKey(bob), attested);
  expect((await bob.post('/v1/me/passkeys', certified)).body.error.message).toContain(
    'certificate',
  );
});

test('someone who must have a passkey adds it with their password, which then no longer does', async () => {
  await addPerson(a, 'cat');
  const policy = { required: 'everyone', domain: 'chat.localhost' };
  const outlook = await bodyOf(
    ann.get(`/v1/passkeys/policy/preview?${new URLSearchParams(policy)}`),
  );
  expect(outlook.lacking).toContain(a.chat.accounts.find('cat').id);
  await bodyOf(ann.put('/v1/passkeys/policy', policy));
  const [nobody, form] = [new Api(a.url), { name: 'cat', password: PASSWORD, host: HOST }];
  const begin = (body) => nobody.post('/v1/passkeys/first/challenges', body);
  expect(await codeOf(nobody.post('/v1/sessions', form))).toBe('passkey_missing');
  expect(await codeOf(begin({ ...form, password: 'a guess' }))).toBe('wrong_password');
  const made = new Authenticator(ORIGIN).create((await bodyOf(begin(form))).options);
  expect((await bodyOf(nobody.post('/v1/passkeys/first/sessions', made))).user.name).toBe('cat');
  expect(await codeOf(nobody.post('/v1/sessions', form))).toBe('passkey_required');
  expect(await codeOf(begin(form))).toBe('forbidden');
});

test("a phone's code is good once, until the next, and while its session lasts", async () => {
  const show = (person: Api) => bodyOf(person.post('/v1/phone-codes'));
  const scan = (at, code: string) => new Api(at.url).post('/v1/phone-codes/sessions', { code });
  const [old, { url }] = [await show(ann), await show(ann)];
  expect(await codeOf(scan(a, old.code))).toBe('invalid_invite');
  const phone = new Api(b.url, (await bodyOf(scan(b, url))).token);
  expect(await codeOf(scan(a, url))).toBe('invalid_invite');
  const { code } = await show(phone);
  await bodyOf(phone.delete('/v1/sessions/current'));
  expect(await codeOf(scan(b, code))).toBe('token_revoked');
});

test('a replica that is cut off, and a day slow, signs people in, and takes no answer that another did', async () => {
  const used = passkey.get(await challenge(a));
  link.cut();
  await until('b is alone', () => b.replica.status().peers.length === 0);
  expect([await answer(a, used), await answer(b, used)]).toEqual(['accepted', 'passkey_failed']);
  const own = passkey.get(await challenge(b, 'chat.localhost'), {
    origin: 'http://chat.localhost',
  });
  expect(await answer(b, own)).toBe('accepted');
});

test('at a site, a passkey signs in its own people alone, and a password still does', async () => {
  const { key } = await bodyOf(
    ann.post('/v1/sites', { name: 'ship', channels: [], people: ['ann'] }),
  );
  const [dan, his] = [await addPerson(a, 'dan'), new Authenticator(ORIGIN)];
  await bodyOf(dan.post('/v1/me/passkeys', his.create(await newKey(dan))));
  const ship = await startTestServer({ key, peers: [a.address], advertise: `ws://${HOST}` });
  await until('it has heard', () => ship.chat.passkeys.keysOf(dan.user.id).length > 0);

  const nobody = new Api(ship.url);
  const { token } = await bodyOf(
    nobody.post('/v1/passkeys/sessions', passkey.get(await challenge(ship))),
  );
  expect(await answer(ship, his.get(await challenge(ship)))).toBe('passkey_failed');
  expect(await codeOf(nobody.post('/v1/sessions', { name: 'ann', password: PASSWORD }))).toBe(
    'accepted',
  );
  const aboard = new Api(ship.url, token);
  expect(await codeOf(aboard.post('/v1/me/passkeys/challenges', { host: HOST }))).toBe('forbidden');
  await aboard.patch('/v1/me', { status: 'At sea' });
  await until('the border has let it in', () => a.chat.accounts.find('ann').status === 'At sea');
});

test('a code and a challenge run out', async () => {
  const { code } = await bodyOf(ann.post('/v1/phone-codes'));
  const late = passkey.get(await challenge(a));
  waitedMs += LIMITS.phoneCodeMs;
  expect(await codeOf(new Api(a.url).post('/v1/phone-codes/sessions', { code }))).toBe(
    'invalid_invite',
  );
  waitedMs += LIMITS.challengeMs;
  expect(await answer(a, late)).toBe('passkey_failed');
});
