import { expect, test } from 'vitest';
import { OPERATOR } from '../../../server/chat/core/actor.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { PASSWORD, refusal, sync, team } from './nodes.ts';

const domain = 'chat.test';
const key = (credential: string) => ({ credential, publicKey: 'key', domain });
const add = ({ chat }, actor, name: string) => chat.passkeys.add(actor, key(name), name);
const keysOf = ({ chat }, { id }) => chat.passkeys.keysOf(id).map(({ credential }) => credential);
const byPassword = ({ chat }, name: string) =>
  refusal(() => chat.accounts.signIn({ name, password: PASSWORD }));
const standing = ({ chat }, { token }) => refusal(() => chat.access.identify(token));
const actorOf = ({ chat }, { token }) => ({ ...chat.access.identify(token), token });

test('removing a passkey ends the sessions that it opened, even on a replica that had not heard', async () => {
  const { a, b, bob } = await team();
  const { id } = await add(a, bob, 'lost');
  sync(a, b);
  const own = actorOf(a, await a.chat.passkeys.signIn(bob.id, id));
  await a.chat.passkeys.remove(own, id);
  const finder = actorOf(b, await b.chat.passkeys.signIn(bob.id, id));
  const phone = await b.chat.sessions.copy(finder.credential);
  const agent = await b.chat.sessions.addAgentToken(finder, { name: 'spy', readOnly: true });
  await b.chat.passkeys.rename(finder, id, 'mine now');
  sync(a, b);
  for (const node of [a, b]) {
    const holders = [own, bob, finder, phone, agent];
    expect(await Promise.all(holders.map((it) => standing(node, it)))).toEqual([
      'accepted',
      'accepted',
      'token_revoked',
      'token_revoked',
      'token_revoked',
    ]);
    expect(await refusal(() => node.chat.passkeys.signIn(bob.id, id))).toBe('passkey_failed');
  }
  expect(a.state.fingerprint()).toBe(b.state.fingerprint());
});

test('a passkey that came from void rights falls with them, and so do those that it added', async () => {
  const { a, b, ann, bob, cat } = await team();
  await a.chat.accounts.update(ann, 'bob', { admin: true });
  await add(a, cat, 'own');
  await a.chat.passkeys.setPolicy(OPERATOR, { required: 'admins', domain });
  sync(a, b);
  await a.chat.accounts.update(ann, 'bob', { admin: false });

  await b.chat.passkeys.setPolicy(bob, { required: 'nobody' });
  await b.chat.accounts.resetPassword(bob, 'cat', 'taken over');
  const taken = actorOf(b, await b.chat.accounts.signIn({ name: 'cat', password: 'taken over' }));
  const { id } = await add(b, taken, 'planted');
  const session = actorOf(b, await b.chat.passkeys.signIn(cat.id, id));
  await add(b, session, 'second');
  expect(keysOf(b, cat)).toEqual(['planted', 'second']);
  sync(a, b);
  b.state.rebuild();

  for (const node of [a, b]) {
    expect([keysOf(node, cat), await standing(node, session)]).toEqual([['own'], 'token_revoked']);
    expect(node.chat.workspace.get(ann).passkeys).toEqual({ required: 'admins', domain });
  }
  expect(a.chat.audit.page(ann, { limit: 1 }).entries).toMatchObject([
    { action: 'passkey.add', void: true },
  ]);
});

test('a reset beats a passkey that was added meanwhile, and a change of password leaves it', async () => {
  const { a, b, ann, bob, cat } = await team();
  await a.chat.accounts.resetPassword(ann, 'bob', PASSWORD);
  await a.chat.accounts.changePassword(cat, { current: PASSWORD, password: 'another one' });
  await add(b, bob, 'thief');
  await add(b, cat, 'own');
  sync(a, b);
  expect([keysOf(a, bob), keysOf(a, cat)]).toEqual([[], ['own']]);
});

test('whoever finds a passkey cannot outlast its recovery on a replica that is cut off', async () => {
  const { a, b, ann, bob } = await team();
  const { id } = await add(a, bob, 'lost');
  sync(a, b);
  const { secret: link } = await a.chat.personalLinks.create(ann, 'bob', {});
  await add(a, actorOf(a, await a.chat.personalLinks.claim({ link, password: PASSWORD })), 'new');
  await add(b, actorOf(b, await b.chat.passkeys.signIn(bob.id, id)), 'planted');
  sync(a, b);
  expect([keysOf(a, bob), keysOf(b, bob)]).toEqual([['new'], ['new']]);
});

test('a requirement shuts nobody out', async () => {
  const { a, ann, bob, cat } = await team();
  const { passkeys, personalLinks, identities } = a.chat;
  const everyone = { required: 'everyone', domain } as const;
  expect(await refusal(() => passkeys.setPolicy(ann, everyone))).toBe('forbidden');
  const { id } = await add(a, ann, 'laptop');
  expect(await refusal(() => passkeys.setPolicy(ann, { required: 'admins' }))).toBe(
    'invalid_request',
  );
  await passkeys.setPolicy(ann, { required: 'admins', domain });
  expect([await byPassword(a, 'ann'), await byPassword(a, 'bob')]).toEqual([
    'passkey_required',
    'accepted',
  ]);
  expect(await refusal(() => passkeys.remove(ann, id))).toBe('forbidden');

  await identities.link(cat, { issuer: 'https://id.test', subject: 'cat' });
  await passkeys.add(bob, { ...key('elsewhere'), domain: 'old.test' }, 'Old');
  expect(passkeys.lacking(ann, everyone)).toEqual([bob.id]);
  await passkeys.setPolicy(ann, everyone);
  expect([await byPassword(a, 'bob'), await byPassword(a, 'cat')]).toEqual([
    'passkey_missing',
    'accepted',
  ]);
  expect([await standing(a, bob), passkeys.list(bob).missing]).toEqual(['accepted', true]);

  const applicant = await passkeys.firstApplicant({ name: 'bob', password: PASSWORD });
  const session = await passkeys.addFirst(applicant, key('phone'));
  expect(await refusal(() => passkeys.addFirst(applicant, key('thief')))).toBe('forbidden');
  expect(await byPassword(a, 'bob')).toBe('passkey_required');

  const { secret: link } = await personalLinks.create(ann, 'bob', {});
  const recovered = actorOf(a, await personalLinks.claim({ link, password: PASSWORD }));
  expect([keysOf(a, bob), await standing(a, session)]).toEqual([[], 'token_revoked']);
  expect(passkeys.list(recovered).missing).toBe(true);
});

test('passkeys are limited, and are not for agents or for accounts that a provider alone opens', async () => {
  const { a, bob, cat } = await team();
  await Promise.all(Array.from({ length: LIMITS.passkeys }, (_, index) => add(a, bob, `${index}`)));
  const agent = await a.chat.sessions.addAgentToken(cat, { name: 'scribe', readOnly: false });
  const identity = { issuer: 'https://id.test', subject: 'dan', names: ['dan'] };
  const dan = await a.chat.identities.signIn(identity, { signUp: true });
  const tries = [bob, actorOf(a, agent), actorOf(a, dan)].map((it) =>
    refusal(() => add(a, it, 'x')),
  );
  expect(await Promise.all(tries)).toEqual(['invalid_request', 'forbidden', 'forbidden']);
  expect(await refusal(() => a.chat.sessions.current(actorOf(a, agent)))).toBe('forbidden');
  const [{ id }] = a.chat.passkeys.keysOf(bob.id);
  expect(await refusal(() => a.chat.passkeys.remove(cat, id))).toBe('not_found');
});
