import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { OPERATOR } from '../../../server/chat/core/actor.ts';
import { scryptHasher } from '../../../server/chat/accounts/passwords.ts';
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
