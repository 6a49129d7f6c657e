import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { actingAs, OPERATOR } from '../../../server/chat/core/actor.ts';
import { scryptHasher } from '../../../server/chat/accounts/passwords.ts';
import { linkSchema, updateProfileSchema } from '../../../shared/protocol/accounts.ts';
import { nameSchema } from '../../../shared/protocol/fields.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { tempDir } from '../../support/cleanup.ts';
import { addPerson, chatNode, passTime, PASSWORD, refusal, sync, team } from './nodes.ts';

const signUp = ({ chat }, invite, name) =>
  chat.accounts.signUp({ invite, name, password: PASSWORD });

describe('invites', () => {
  test('the first one writes nothing, and makes exactly one admin', async () => {
    const node = chatNode();
    const invite = node.chat.credentials.firstInvite();
    expect(node.log.count).toBe(0);
    const outcomes = await Promise.all(
      ['ann', 'bob'].map((n) => refusal(() => signUp(node, invite, n))),
    );
    expect(outcomes.sort()).toEqual(['accepted', 'invalid_invite']);
    expect(node.chat.accounts.list(OPERATOR)).toMatchObject([{ admin: true }]);
    expect(node.chat.credentials.firstInvite()).toBeUndefined();
  });

  test('one serves until it expires or is revoked, but an admin invite serves once', async () => {
    const { a, ann } = await team();
    const invite = (options) => a.chat.credentials.createInvite(ann, options);
    const [plain, admin, brief] = [
      await invite({}),
      await invite({ admin: true }),
      await invite({ expiresInSeconds: 60 }),
    ];
    expect((await signUp(a, plain.secret, 'dan')).user.admin).toBe(false);
    expect((await signUp(a, plain.secret, 'eve')).user.admin).toBe(false);
    expect((await signUp(a, admin.secret, 'fay')).user.admin).toBe(true);
    await a.chat.credentials.revoke(ann, plain.credential.id);
    passTime(61_000);
    for (const secret of [plain.secret, admin.secret, brief.secret, 'nonsense', ann.token]) {
      expect(await refusal(() => signUp(a, secret, 'gus'))).toBe('invalid_invite');
    }
  });

  test('a name that is taken or reserved does not use one up', async () => {
    const { a, ann } = await team();
    const { secret } = await a.chat.credentials.createInvite(ann, { admin: true });
    expect(await refusal(() => signUp(a, secret, 'bob'))).toBe('name_taken');
    expect(await refusal(() => signUp(a, secret, 'everyone'))).toBe('name_taken');
    expect(await refusal(() => signUp(a, secret, 'dan'))).toBe('accepted');
  });
});

describe('tokens', () => {
  test('a genuine one is waited for, and a forged one is not', async () => {
    const { a, b, ann } = await team();
    const { token, user } = await a.chat.credentials.addBot(ann, 'deploy');
    const forged = token.slice(0, -1) + (token.endsWith('0') ? '1' : '0');
    expect(await refusal(() => b.chat.access.authenticate(forged))).toBe('invalid_token');

    const tooSoon = refusal(() => b.chat.access.authenticate(token));
    passTime(LIMITS.waitMs + 1);
    await b.say(ann, 'any commit checks the waiters');
    expect(await tooSoon).toBe('replica_behind');

    const waiting = b.chat.access.authenticate(` ${token}\n`);
    sync(a, b);
    expect(await waiting).toMatchObject({ user: user.id });
  });

  test('tokens and passwords outlive the workspace key, and only hashes are stored', async () => {
    const path = join(tempDir(), 'causeway.db');
    const before = chatNode({ path });
    const ann = await addPerson(before, 'ann');
    expect(JSON.stringify(before.events())).not.toMatch(new RegExp(`cw_|${PASSWORD}`));
    before.stop();
    const { chat } = chatNode({ path, key: 'another key'.repeat(4) });
    expect(await chat.access.authenticate(ann.token)).toMatchObject({ user: ann.id });
    expect((await chat.accounts.signIn({ name: 'ANN', password: PASSWORD })).user.id).toBe(ann.id);
  });

  test('adding a bot again gives it a second token', async () => {
    const { a, ann } = await team();
    const first = await a.chat.credentials.addBot(ann, 'deploy');
    const second = await a.chat.credentials.addBot(ann, 'deploy');
    expect(a.chat.access.identify(first.token).user).toBe(
      a.chat.access.identify(second.token).user,
    );
    expect(await refusal(() => a.chat.credentials.addBot(ann, 'bob'))).toBe('name_taken');
    expect(await refusal(() => a.chat.credentials.addBotToken(ann, 'bob'))).toBe('invalid_request');
  });

  test('signing out, a new password and deactivation each end what they should', async () => {
    const { a, ann, bob, cat } = await team();
    const { accounts, access } = a.chat;
    const elsewhere = await accounts.signIn({ name: 'bob', password: PASSWORD });
    const change = (current) =>
      accounts.changePassword(bob, { current, password: 'a new password' });
    expect(await refusal(() => change('a guess'))).toBe('wrong_password');
    await change(PASSWORD);
    expect(await refusal(() => access.identify(elsewhere.token))).toBe('token_revoked');
    expect(await refusal(() => access.check(bob))).toBe('accepted');
    await accounts.signOut(bob);
    expect(await refusal(() => access.check(bob))).toBe('token_revoked');

    const version = access.version;
    await accounts.update(ann, 'cat', { deactivated: true });
    expect(access.version).not.toBe(version);
    expect(await refusal(() => access.check(cat))).toBe('account_deactivated');
    expect(await refusal(() => accounts.signIn({ name: 'cat', password: PASSWORD }))).toBe(
      'account_deactivated',
    );
  });
});

test('an unknown name costs one hash and gives the same answer as a wrong password', async () => {
  const passwords = scryptHasher(4);
  const node = chatNode({ passwords });
  await addPerson(node, 'ann');
  await node.chat.credentials.addBot(OPERATOR, 'deploy');
  const spies = [vi.spyOn(passwords, 'hash'), vi.spyOn(passwords, 'verify')];
  for (const name of ['ann', 'nobody', 'deploy']) {
    vi.clearAllMocks();
    await expect(node.chat.accounts.signIn({ name, password: 'a guess' })).rejects.toThrow(
      'Wrong name or password.',
    );
    expect(spies.flatMap((spy) => spy.mock.calls)).toHaveLength(1);
  }
});

test('a password hash names its own cost', async () => {
  const hash = await scryptHasher(5).hash('caf\u00e9 au lait');
  expect(await scryptHasher(4).verify('cafe\u0301 au lait', hash)).toBe(true);
  expect(await scryptHasher(4).verify('cafe au lait', hash)).toBe(false);
});

test('the last admin cannot be removed', async () => {
  const { a, ann } = await team();
  const update = (name, change) => refusal(() => a.chat.accounts.update(ann, name, change));
  expect(await update('ann', { admin: false })).toBe('forbidden');
  expect(await update('ann', { deactivated: true })).toBe('forbidden');
  expect(await update('bob', { admin: true })).toBe('accepted');
  expect(await update('ann', { admin: false })).toBe('accepted');
});

describe('sessions', () => {
  const signIn = ({ chat }, device?) =>
    chat.accounts.signIn({ name: 'bob', password: PASSWORD }, device);

  test('people list and end their own, and nobody else’s', async () => {
    const { a, bob, cat } = await team();
    const { sessions, access } = a.chat;
    const [phone, laptop] = [await signIn(a, 'Safari on iPhone'), await signIn(a)];
    const listed = sessions.list(bob);
    expect(listed.map(({ current, device }) => [current, device])).toEqual([
      [true, undefined],
      [false, undefined],
      [false, 'Safari on iPhone'],
    ]);
    expect(await refusal(() => sessions.end(cat, listed[2].id))).toBe('not_found');
    await sessions.end(bob, listed[2].id);
    expect(await refusal(() => access.identify(phone.token))).toBe('token_revoked');
    expect(await refusal(() => access.identify(laptop.token))).toBe('accepted');
    await sessions.endOthers(bob);
    expect(await refusal(() => access.identify(laptop.token))).toBe('token_revoked');
    await a.chat.accounts.changePassword(bob, { current: PASSWORD, password: PASSWORD });
    await signIn(a);
    expect(sessions.list(bob).map(({ current }) => current)).toEqual([true, false]);
  });

  test('a start reads none of them, and still knows an ended one', async () => {
    const { a } = await team();
    const readsAtStart = () => {
      const get = vi.spyOn(a.log, 'get').mockClear();
      a.state.rolledBack();
      expect(a.state.tables.users.activeCount).toBe(3);
      return get.mock.calls.length;
    };
    const before = readsAtStart();
    const [ended, open] = [await signIn(a), await signIn(a)];
    await a.chat.accounts.signOut(a.chat.access.identify(ended.token));
    expect(readsAtStart()).toBe(before);
    expect(await refusal(() => a.chat.access.identify(ended.token))).toBe('token_revoked');
    expect(await refusal(() => a.chat.access.identify(open.token))).toBe('accepted');
  });
});

test('a name is found without its accents, and an exact one wins', async () => {
  const node = chatNode();
  const { accounts } = node.chat;
  const add = async (name, password = PASSWORD) =>
    (await addPerson(node, nameSchema.parse(name), { password })).id;
  const signIn = async (name, password = PASSWORD) =>
    (await accounts.signIn({ name, password })).user.id;
  const spellings = {
    İpek: 'ipek',
    Işık: 'ISIK',
    Straße: 'strasse',
    Σοφία: 'ΣΟΦΙΑ',
    gaël: '@Gael',
  };
  for (const [name, typed] of Object.entries(spellings)) {
    const id = await add(name);
    expect([await signIn(typed), accounts.get(OPERATOR, typed).id]).toEqual([id, id]);
  }

  const acute = await add('gaél', 'another password');
  expect(await signIn('gael', 'another password')).toBe(acute);
  expect(() => accounts.get(OPERATOR, 'gael')).toThrow('Did you mean gaél or gaël?');
  const plain = await add('gael');
  expect([await signIn('gael'), accounts.get(OPERATOR, 'gael').id]).toEqual([plain, plain]);
  expect(await refusal(() => signIn('gael', 'another password'))).toBe('wrong_password');
});

test('concurrent changes to a profile are kept field by field', async () => {
  const { a, b, bob } = await team();
  await a.chat.accounts.updateProfile(bob, { fullName: 'Bob Brown', title: 'Cook', status: 'Out' });
  sync(a, b);
  await a.chat.accounts.updateProfile(bob, { title: 'Chef' });
  await b.chat.accounts.updateProfile(bob, { fullName: '鮑伯 布朗', title: 'Cook', status: '' });
  sync(a, b);
  expect(a.chat.accounts.me(bob)).toMatchObject({ fullName: '鮑伯 布朗', title: 'Chef' });
  expect(a.chat.accounts.me(bob)).not.toHaveProperty('status');
  expect(a.heard(bob).at(-1).user).toEqual(b.chat.accounts.me(bob));
});

test('a personal link opens an account that has no password, once', async () => {
  const { a, ann, bob } = await team();
  const { personalLinks, accounts } = a.chat;
  const create = JSON.stringify({ user: 'UIMPORTED0000', name: 'dan' });
  await a.replica.write((append) => append('user.create', create));
  const claim = ({ secret }) =>
    refusal(() => personalLinks.claim({ link: secret, password: PASSWORD }));
  expect(await refusal(() => accounts.signIn({ name: 'dan', password: '' }))).toBe(
    'wrong_password',
  );
  expect(await refusal(() => personalLinks.create(bob, 'dan', {}))).toBe('forbidden');

  const brief = await personalLinks.create(ann, 'dan', { expiresInSeconds: 60 });
  passTime(61_000);
  expect(await claim(brief)).toBe('invalid_invite');
  const replaced = await personalLinks.create(ann, 'dan', {});
  const link = await personalLinks.create(ann, 'dan', {});
  expect(await refusal(() => signUp(a, link.secret, 'other'))).toBe('invalid_invite');
  expect(await claim(replaced)).toBe('invalid_invite');
  expect((await Promise.all([claim(link), claim(link)])).sort()).toEqual([
    'accepted',
    'invalid_invite',
  ]);

  // As a second import would.
  await a.replica.write((append) => append('user.create', create));
  expect((await accounts.signIn({ name: 'dan', password: PASSWORD })).user.id).toBe(
    'UIMPORTED0000',
  );
});

test('reactivation brings back no session, not even one from a replica that was cut off', async () => {
  const { a, b, ann, bob } = await team();
  const signIn = ({ chat }) => chat.accounts.signIn({ name: 'bob', password: PASSWORD });
  await a.chat.accounts.update(ann, 'bob', { deactivated: true });
  await a.chat.accounts.update(ann, 'bob', { deactivated: false });
  const [meanwhile, fresh] = [await signIn(b), await signIn(a)];
  sync(a, b);
  b.state.rebuild();
  for (const { chat } of [a, b]) {
    const outcomes = [bob, meanwhile, fresh].map((it) =>
      refusal(() => chat.access.identify(it.token)),
    );
    expect(await Promise.all(outcomes)).toEqual(['token_revoked', 'token_revoked', 'accepted']);
    expect(chat.sessions.list(chat.access.identify(fresh.token))).toHaveLength(1);
  }
});

describe.each([{ deactivated: true }, { admin: false }])('when an admin is %o', (removal) => {
  async function handedOut() {
    const people = await team();
    const { a, b } = people;
    const eve = await addPerson(a, 'eve', { admin: true });
    const link = await a.chat.personalLinks.create(eve, 'bob', {});
    const admin = await a.chat.credentials.createInvite(eve, { admin: true });
    const plain = await a.chat.credentials.createInvite(eve, {});
    sync(a, b);
    await a.chat.accounts.update(people.ann, 'eve', removal);
    const claim = ({ chat }) =>
      chat.personalLinks.claim({ link: link.secret, password: 'taken over' });
    return { ...people, eve, admin, plain, claim };
  }

  test('their links and admin invites end for good, and are listed', async () => {
    const { a, ann, bob, eve, admin, plain, claim } = await handedOut();
    await a.chat.accounts.update(ann, 'eve', { deactivated: false, admin: true });
    expect(await refusal(() => claim(a))).toBe('invalid_invite');
    expect(await refusal(() => a.chat.credentials.checkInvite(admin.secret))).toBe(
      'invalid_invite',
    );
    await signUp(a, plain.secret, 'dan');
    expect(a.chat.credentials.list(ann).slice(-2)).toMatchObject([
      { by: eve.id, uses: 0, revoked: true },
      { by: eve.id, uses: 1, revoked: false },
    ]);
    expect(a.chat.personalLinks.list(ann)).toMatchObject([
      { user: bob.id, by: eve.id, uses: 0, revoked: true },
    ]);
  });

  test('using them on a replica that has not heard gains nothing', async () => {
    const { a, b, bob, admin, claim } = await handedOut();
    const sessions = [await claim(b), await signUp(b, admin.secret, 'puppet'), bob];
    sync(a, b);
    for (const { chat } of [a, b]) {
      const outcomes = sessions.map(({ token }) => refusal(() => chat.access.identify(token)));
      expect(await Promise.all(outcomes)).toEqual([
        'token_revoked',
        'account_deactivated',
        'accepted',
      ]);
    }
  });
});

test('a personal link can be cancelled', async () => {
  const { a, ann } = await team();
  const { secret } = await a.chat.personalLinks.create(ann, 'bob', {});
  await a.chat.personalLinks.cancel(ann, 'bob');
  expect(await refusal(() => a.chat.personalLinks.holderOf(secret))).toBe('invalid_invite');
  expect(a.chat.personalLinks.list(ann)).toMatchObject([{ revoked: true }]);
});

test.each(['.', ').', '>', '%E3%80%82', '/', '?utm_source=mail'])('a link may end in %s', (end) => {
  expect(linkSchema.parse(`https://chat.test/#/join/cw_invite_01ab${end}`)).toBe('cw_invite_01ab');
});

test('names may have joiners and apostrophes, and those that look alike are one', async () => {
  const node = chatNode();
  const add = (typed) => refusal(() => addPerson(node, nameSchema.parse(typed)));
  const names = ['علی\u200cرضا', "o'neil", 'ශ්\u200dරී', 'ann'];
  for (const name of names)
    expect([nameSchema.parse(name), await add(name)]).toEqual([name, 'accepted']);
  for (const alike of [
    'علیرضا',
    'O’Neil',
    'oʼneil',
    'a\u200cnn',
    '\u2068ann\u2069',
    'ann\u200f',
    'an\ufe0fn',
  ]) {
    expect(await add(alike)).toBe('name_taken');
  }
  expect(["'ann", "ann'", '\u200c'].filter((name) => nameSchema.safeParse(name).success)).toEqual(
    [],
  );
  expect(updateProfileSchema.parse({ fullName: '\u2068Ann \u202eLee\u2069' })).toEqual({
    fullName: 'Ann Lee',
  });

  const [author] = node.chat.accounts.list(OPERATOR);
  const { mentions } = await node.say(actingAs(author.id), "@O’Neil and @علی\u200cرضا saw @ann's");
  expect(mentions).toHaveLength(3);
});
