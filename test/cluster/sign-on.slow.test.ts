import { expect, test } from 'vitest';
import { systemClock } from '../../server/runtime/system.ts';
import { addPerson, invite, PASSWORD } from '../support/accounts.ts';
import { Api, bodyOf } from '../support/api.ts';
import { tempDir } from '../support/cleanup.ts';
import { startProvider, visitProvider } from '../support/oidc.ts';
import { runCli, startProcess } from '../support/processes.ts';
import { startProxy } from '../support/proxy.ts';
import { startTestServer } from '../support/servers.ts';
import { until } from '../support/until.ts';

const PEOPLE = {
  s1: { preferred_username: 'Kim Lee', name: 'Kim Lee', groups: ['all', 'staff'] },
  s2: { preferred_username: 'ann@example.com', groups: ['staff-alumni'] },
  s3: { preferred_username: '🎉', name: 'two\nlines' },
};

async function start(changes = {}, overrides = {}, quirk?) {
  const provider = await startProvider(PEOPLE, quirk);
  const server = await startTestServer({ signOn: { ...provider.settings, ...changes } }, overrides);
  provider.register(server);
  return { provider, server, nobody: new Api(server.url) };
}

async function proofOf({ url }, login) {
  const attempt = await bodyOf(new Api(url).post('/v1/sign-on/attempts'));
  return {
    answer: (await visitProvider(attempt.url, login)).search.slice(1),
    secret: attempt.secret,
  };
}

const finish = ({ url }, body) => new Api(url).post('/v1/sign-on/sessions', body);
const signOn = async (server, login, more = {}) =>
  finish(server, { ...(await proofOf(server, login)), ...more });
const errorOf = async (answer) => (await answer).body.error;

test('an identity opens the account made for it, and never one that shares its name', async () => {
  const { server } = await start();
  const ann = await addPerson(server, 'ann', { admin: true });
  const { user } = await bodyOf(signOn(server, 's1'));
  expect(user).toMatchObject({ name: 'kim.lee', fullName: 'Kim Lee', admin: false });
  expect((await bodyOf(signOn(server, 's1'))).user.id).toBe(user.id);
  expect((await bodyOf(signOn(server, 's2'))).user.name).toBe('ann-2');
  const odd = (await bodyOf(signOn(server, 's3'))).user;
  expect([odd.name, odd.fullName]).toEqual(['two.lines', undefined]);

  await ann.patch('/v1/users/kim.lee', { deactivated: true });
  expect(await errorOf(signOn(server, 's1'))).toMatchObject({ code: 'account_deactivated' });
});

test('an answer works once, in time, and only with the secret of its own attempt', async () => {
  let aheadMs = 0;
  const clock = { ...systemClock, wallMs: () => systemClock.wallMs() + aheadMs };
  const { server } = await start({}, { clock });
  const [mine, theirs] = [await proofOf(server, 's1'), await proofOf(server, 's2')];
  const swapped = new URLSearchParams(mine.answer);
  swapped.set('code', new URLSearchParams(theirs.answer).get('code'));
  for (const answer of [
    theirs.answer,
    swapped.toString(),
    mine.answer.replace('state=', 'state=A'),
    '',
  ]) {
    expect(await errorOf(finish(server, { ...mine, answer }))).toMatchObject({
      code: 'sign_on_failed',
    });
  }
  const { token } = await bodyOf(finish(server, mine));
  expect((await errorOf(finish(server, mine))).message).toContain('invalid_grant');

  const slow = await proofOf(server, 's1');
  aheadMs = 31 * 24 * 3600 * 1000;
  expect((await errorOf(finish(server, slow))).message).toContain('too long');
  expect((await errorOf(new Api(server.url, token).get('/v1/me'))).message).toContain('expired');

  const forged = await fetch(`${server.url}/v1/sign-on/callback?state=a.b`, { redirect: 'manual' });
  expect(forged.headers.get('location')).toBe(`${server.url}/#/sign-on/state%3Da.b`);
});

test('a first sign-in on both sides of a partition makes one account, with both sessions', async () => {
  const provider = await startProvider(PEOPLE);
  const a = await startTestServer({ signOn: provider.settings });
  const link = await startProxy(a);
  link.cut();
  const b = await startTestServer({ signOn: provider.settings, peers: [link.address] });
  provider.register(a, b);
  const sessions = [await bodyOf(signOn(a, 's1')), await bodyOf(finish(b, await proofOf(a, 's1')))];
  link.heal();
  await until('they have met', () => a.replica.log.digest() === b.replica.log.digest());
  for (const { url } of [a, b]) {
    for (const { token, user } of sessions) {
      expect((await new Api(url, token).get('/v1/users')).body.users).toEqual([user]);
      expect((await new Api(url, token).get('/v1/sessions')).body.sessions).toHaveLength(2);
    }
  }
});

test.each([
  [{ deactivated: true }, 401],
  [{ admin: false }, 403],
])('signing in anew on a cut-off replica does not undo %o', async (removal, status) => {
  const provider = await startProvider(PEOPLE);
  const a = await startTestServer({ signOn: provider.settings });
  const link = await startProxy(a);
  const b = await startTestServer({ signOn: provider.settings, peers: [link.address] });
  provider.register(a, b);
  const meet = () =>
    until('they have met', () => a.replica.log.digest() === b.replica.log.digest());
  const ann = await addPerson(a, 'ann', { admin: true });
  const { secret } = await invite(a, { admin: true });
  await meet();

  link.cut();
  await bodyOf(signOn(a, 's1', { invite: secret }));
  await bodyOf(ann.patch('/v1/users/kim.lee', removal));
  const { token } = await bodyOf(signOn(b, 's1', { invite: secret }));
  link.heal();
  await meet();
  for (const { url } of [a, b]) {
    expect((await new Api(url, token).post('/v1/invites', {})).status).toBe(status);
  }
  await bodyOf(ann.patch('/v1/users/kim.lee', { deactivated: false, admin: true }));
  const again = new Api(a.url, (await bodyOf(signOn(a, 's1'))).token);
  expect((await again.post('/v1/invites', {})).status).toBe(201);
});

test('a required claim and closed sign-up keep people out, invites aside', async () => {
  const { server } = await start({
    requiredClaims: [{ name: 'groups', value: 'staff' }],
    signUp: false,
  });
  const { secret } = await invite(server, { admin: true });
  expect((await errorOf(signOn(server, 's2', { invite: secret }))).message).toContain('lacks the');
  expect((await errorOf(signOn(server, 's3'))).message).toContain('"groups" is missing');
  expect((await errorOf(signOn(server, 's1'))).message).toContain('No account here');
  expect((await bodyOf(signOn(server, 's1', { invite: secret }))).user.admin).toBe(true);
  expect((await signOn(server, 's1')).status).toBe(201);
  expect((await server.operator.get('/v1/credentials')).body.credentials[0].revoked).toBe(true);
});

test('a link is never replaced unasked, and an admin can undo it', async () => {
  const { server } = await start();
  const [ann, bob] = [
    await addPerson(server, 'ann', { admin: true }),
    await addPerson(server, 'bob'),
  ];
  const stray = await bodyOf(signOn(server, 's1'));
  const { secret: link } = await bodyOf(ann.post('/v1/users/bob/link', {}));
  const taken = { message: expect.stringContaining('already opens the account "kim.lee"') };
  expect(await errorOf(bob.post('/v1/me/identities', await proofOf(server, 's1')))).toMatchObject(
    taken,
  );
  expect(await errorOf(signOn(server, 's1', { link }))).toMatchObject(taken);

  for (const api of [bob, new Api(server.url, stray.token)]) {
    expect((await api.delete('/v1/users/kim.lee/identities')).status).toBe(403);
  }
  await bodyOf(ann.delete('/v1/users/kim.lee/identities'));
  expect((await bodyOf(signOn(server, 's1', { link }))).user.name).toBe('bob');
  expect((await bodyOf(signOn(server, 's1'))).user.name).toBe('bob');
  expect((await bob.get('/v1/me')).status).toBe(401);
});

test("with passwords off and the provider down, sessions go on and an admin's invite works", async () => {
  const { provider, server, nobody } = await start({ passwords: false });
  const { token } = await bodyOf(signOn(server, 's1'));
  provider.stop();
  const restarted = await server.restart();
  expect((await new Api(restarted.url, token).get('/v1/me')).status).toBe(200);
  expect(await errorOf(nobody.post('/v1/sign-on/attempts'))).toMatchObject({
    code: 'provider_failed',
    message: expect.stringContaining('ECONNREFUSED'),
  });

  await expect(addPerson(restarted, 'bob')).rejects.toThrow('Passwords are turned off');
  const ann = await addPerson(restarted, 'ann', { admin: true });
  const { secret: link } = await bodyOf(ann.post('/v1/users/kim.lee/link', {}));
  expect((await nobody.post('/v1/sessions', { name: 'ann', password: PASSWORD })).status).toBe(403);
  expect((await nobody.post('/v1/claims', { link, password: PASSWORD })).status).toBe(403);
});

test('a wrong issuer or secret is named', async () => {
  const { provider, server, nobody } = await start({ clientSecret: 'wrong' });
  expect((await errorOf(signOn(server, 's1'))).message).toContain('invalid_client');
  const issuer = provider.issuer.replace('127.0.0.1', '127.1');
  await server.restart({ signOn: { ...provider.settings, issuer } });
  expect((await errorOf(nobody.post('/v1/sign-on/attempts'))).message).toContain(
    `it calls itself "${provider.issuer}", not "${issuer}"`,
  );
});

test('the command needs only an issuer, a client and its secret', async () => {
  const provider = await startProvider(PEOPLE);
  const { issuer, clientId, clientSecret } = provider.settings;
  const args = ['--oidc-issuer', `${issuer}/`, '--oidc-client-id', clientId];
  const { stderr } = await runCli(['serve', '--data', tempDir(), '--port', '0', ...args]);
  expect(stderr).toContain('needs the variable CAUSEWAY_OIDC_CLIENT_SECRET');

  const replica = await startProcess({ args, env: { CAUSEWAY_OIDC_CLIENT_SECRET: clientSecret } });
  provider.register(replica);
  expect((await bodyOf(signOn(replica, 's1'))).user.name).toBe('kim.lee');
  expect(replica.stderr).toContain('Anyone who can sign in at');
});

test('every required claim must hold', async () => {
  const provider = await startProvider({ ...PEOPLE, s4: { name: 'Kim Lee', groups: ['all'] } });
  const { issuer, clientId, clientSecret } = provider.settings;
  const required = ['--oidc-require', 'groups=staff', '--oidc-require', 'groups=all;name=Kim Lee'];
  const args = ['--oidc-issuer', issuer, '--oidc-client-id', clientId, ...required];
  const replica = await startProcess({ args, env: { CAUSEWAY_OIDC_CLIENT_SECRET: clientSecret } });
  provider.register(replica);
  expect([(await signOn(replica, 's1')).status, (await signOn(replica, 's4')).status]).toEqual([
    201, 403,
  ]);
});

test('the marks in a secret that need no escape are sent as they are', async () => {
  let sent;
  const { server } = await start({ clientSecret: 'gloas-abc_1.2~' }, {}, ({ url, headers }) => {
    if (url === '/token') sent = atob(headers.authorization.slice('Basic '.length));
  });
  await signOn(server, 's1');
  expect(sent).toBe('causeway:gloas-abc_1.2~');
});

test('without userinfo the ID token is enough, unless it lacks a required claim', async () => {
  let answer = (response) => response.writeHead(401).end();
  const quirk = ({ url }, response) => url === '/me' && answer(response);
  const { provider, server } = await start({}, {}, quirk);
  expect((await signOn(server, 's1')).status).toBe(201);
  const requiredClaims = [{ name: 'groups', value: 'staff' }];
  await server.restart({ signOn: { ...provider.settings, requiredClaims } });
  expect((await errorOf(signOn(server, 's1'))).message).toMatch(/no claim "groups".*HTTP 401/);

  const other = JSON.stringify({ sub: 's2', groups: ['staff'] });
  answer = (response) => response.writeHead(200, { 'content-type': 'application/json' }).end(other);
  expect((await errorOf(signOn(server, 's1'))).message).toContain('someone else');
});

test('a discovery address may name another issuer', async () => {
  const provider = await startProvider(PEOPLE, (request) => {
    request.url = request.url.replace('/tenant/policy', '');
  });
  const issuer = `${provider.issuer}/tenant/policy/.well-known/openid-configuration?p=b2c_1`;
  const server = await startTestServer({ signOn: { ...provider.settings, issuer } });
  provider.register(server);
  expect((await signOn(server, 's1')).status).toBe(201);
});
