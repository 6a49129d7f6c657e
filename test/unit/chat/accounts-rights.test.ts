import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { Right } from '../../../server/chat/accounts/rights/right.ts';
import { Channels } from '../../../server/chat/channels/channels.ts';
import { actingAs, OPERATOR } from '../../../server/chat/core/actor.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { syncOneWay } from '../../support/memory-replica.ts';
import { addPerson, chatNode, PASSWORD, passTime, refusal, sync, team } from './nodes.ts';

const signIn = ({ chat }, name, password = PASSWORD) => chat.accounts.signIn({ name, password });
const actorOf = ({ chat }, { token }) => ({ ...chat.access.identify(token), token });
const works = ({ chat }, { token }) => refusal(() => chat.access.identify(token));
const stateOf = (node) => [...node.state.snapshot()];

async function invite(node, giver, name, admin = false) {
  const { secret } = await node.chat.credentials.createInvite(giver, { admin });
  return actorOf(
    node,
    await node.chat.accounts.signUp({ invite: secret, name, password: PASSWORD }),
  );
}

/** Takes out of its events what the first release did not write. */
function writeAsReleased({ state }) {
  const encode = state.encode.bind(state);
  state.encode = (body) => encode({ ...body, proof: undefined, invite: undefined });
}

/** Both must then agree with each other, with a restart, and with a rebuild. */
function heal(a, b) {
  sync(a, b);
  const expected = stateOf(a);
  expect(stateOf(b)).toEqual(expected);
  a.state.rolledBack();
  b.state.rebuild();
  expect([stateOf(a), stateOf(b)]).toEqual([expected, expected]);
}

describe.each(['this version', 'the first release'])('with events of %s', (version) => {
  /** Eve is a second admin. No invite is open. */
  async function parted() {
    const people = await team();
    const { a, b } = people;
    const eve = await addPerson(a, 'eve', { admin: true });
    for (const { id } of a.chat.credentials.list(OPERATOR)) {
      await a.chat.credentials.revoke(OPERATOR, id);
    }
    sync(a, b);
    if (version === 'the first release') [a, b].forEach(writeAsReleased);
    return { ...people, eve, user: (name) => a.chat.accounts.get(OPERATOR, name) };
  }

  test.each(['earlier', 'later'])('a reset beats a concurrent change, if %s', async (order) => {
    const { a, b, ann, bob } = await parted();
    const reset = () => a.chat.accounts.resetPassword(ann, 'bob', 'from the admin');
    if (order === 'earlier') await reset();
    await b.chat.accounts.changePassword(bob, { current: PASSWORD, password: 'stolen once' });
    const thief = actorOf(b, await signIn(b, 'bob', 'stolen once'));
    await b.chat.accounts.changePassword(thief, { current: 'stolen once', password: 'and twice' });
    if (order === 'later') await reset();
    const rightful = actorOf(a, await signIn(a, 'bob', 'from the admin'));
    heal(a, b);

    expect([await works(b, bob), await works(b, thief)]).toEqual([
      'token_revoked',
      'token_revoked',
    ]);
    expect(await refusal(() => signIn(b, 'bob', 'and twice'))).toBe('wrong_password');
    expect(await works(b, rightful)).toBe('accepted');
    expect(await refusal(() => signIn(b, 'bob', 'from the admin'))).toBe('accepted');
  });

  test.each([{ deactivated: true }, { admin: false }])(
    'what an admin grants while %o is void, with all that came from it',
    async (removal) => {
      const { a, b, ann, cat, eve, user } = await parted();
      const { accounts, credentials, channels } = b.chat;
      const earlier = await invite(b, eve, 'earlier', true);
      const earlierBot = await credentials.addBot(eve, 'old-bot');
      await accounts.update(ann, 'cat', { deactivated: true });
      sync(a, b);

      await a.chat.accounts.update(ann, 'eve', removal);
      const puppet = await invite(b, eve, 'puppet', true);
      const guest = await invite(b, puppet, 'guest');
      const unused = await credentials.createInvite(eve, { admin: true });
      await accounts.update(eve, 'bob', { admin: true });
      await accounts.update(puppet, 'cat', { deactivated: false });
      const bots = [
        await credentials.addBot(eve, 'new-bot'),
        await credentials.addBot(eve, 'old-bot'),
      ];
      const hook = await channels.createWebhook(eve, { channel: 'general' });
      await b.say(guest, 'this stays');
      heal(a, b);

      const users = b.chat.accounts.list(OPERATOR).filter(({ name }) => name !== 'eve');
      const namesOf = (has) => users.filter(has).map(({ name }) => name);
      expect(namesOf((it) => it.admin)).toEqual(['ann', 'earlier']);
      expect(namesOf((it) => it.deactivated)).toEqual([
        'cat',
        'guest',
        'new-bot',
        'puppet',
        'webhook',
      ]);
      for (const each of [puppet, guest, cat])
        expect(await works(b, each)).toBe('account_deactivated');
      for (const each of bots) expect(await works(b, each)).toBe('token_revoked');
      for (const each of [earlier, earlierBot]) expect(await works(b, each)).toBe('accepted');
      expect(await refusal(() => b.chat.access.authenticateWebhook(hook.secret))).toBe(
        'token_revoked',
      );
      const late = { invite: unused.secret, name: 'late', password: PASSWORD };
      expect(await refusal(() => accounts.signUp(late))).toBe('invalid_invite');
      expect(a.history()).toMatchObject([{ text: 'this stays' }]);
      expect(a.chat.accounts.activeCount()).toBe('admin' in removal ? 5 : 4);

      for (const node of [a, b]) {
        const told = node.heard(ann).flatMap((event) => event.user ?? []);
        for (const name of ['bob', 'cat', 'guest', 'new-bot', 'puppet']) {
          expect(told.findLast((it) => it.name === name)).toEqual(user(name));
        }
      }
    },
  );

  test('an admin sees why an account is void, and restores it alone', async () => {
    const { a, b, ann, bob, eve, user } = await parted();
    await a.chat.accounts.update(ann, 'eve', { deactivated: true });
    const puppet = await invite(b, eve, 'puppet', true);
    const heir = await invite(b, puppet, 'heir', true);
    heal(a, b);
    const removal = { user: eve.id, change: 'deactivated', by: ann.id };
    const reasons = ({ user }) => a.chat.accounts.voided(ann).filter((it) => it.user === user);
    expect(reasons(heir)).toMatchObject([
      { what: 'account', grantedBy: puppet.user, removal },
      { what: 'admin', grantedBy: puppet.user, removal },
    ]);
    expect(await refusal(() => a.chat.accounts.voided(bob))).toBe('forbidden');

    await a.chat.accounts.update(ann, 'puppet', { deactivated: false });
    expect(user('puppet')).toMatchObject({ deactivated: false, admin: false });
    expect(await refusal(() => signIn(a, 'puppet'))).toBe('accepted');
    await a.chat.accounts.update(ann, 'puppet', { admin: true });
    await invite(a, puppet, 'welcome', true);
    heal(a, b);
    expect(reasons(puppet)).toEqual([]);
    expect([user('heir').deactivated, user('welcome').deactivated]).toEqual([true, false]);
  });

  test('a void reset leaves the password, and voids what was done with it', async () => {
    const { a, b, ann, bob, eve, user } = await parted();
    await a.chat.accounts.update(ann, 'eve', { admin: false });
    await a.chat.accounts.changePassword(bob, { current: PASSWORD, password: 'his own choice' });
    await b.chat.accounts.resetPassword(eve, 'bob', 'taken over');
    await b.chat.accounts.resetPassword(eve, 'ann', 'taken over');
    const impostor = actorOf(b, await signIn(b, 'ann', 'taken over'));
    await b.chat.accounts.changePassword(impostor, { current: 'taken over', password: 'and kept' });
    await invite(b, impostor, 'puppet', true);
    await invite(a, ann, 'genuine', true);
    heal(a, b);
    expect([await works(b, impostor), await works(b, ann)]).toEqual(['token_revoked', 'accepted']);
    expect(await refusal(() => signIn(b, 'bob', 'his own choice'))).toBe('accepted');
    expect([user('puppet').deactivated, user('genuine').deactivated]).toEqual([true, false]);
  });

  test('an account from an earlier invite stands, though it is made during the partition', async () => {
    const { a, b, ann, eve, user } = await parted();
    const { secret } = await a.chat.credentials.createInvite(eve, {});
    sync(a, b);
    await a.chat.accounts.update(ann, 'eve', { deactivated: true });
    await b.chat.credentials.createInvite(eve, {});
    await b.chat.accounts.signUp({ invite: secret, name: 'dan', password: PASSWORD });
    heal(a, b);
    expect(user('dan').deactivated).toBe(false);
  });

  test('admins who remove each other both lose', async () => {
    const { a, b, ann, eve, user } = await parted();
    await a.chat.accounts.update(ann, 'eve', { deactivated: true });
    await b.chat.accounts.update(eve, 'ann', { admin: false });
    heal(a, b);
    expect([user('eve').deactivated, user('ann').admin]).toEqual([true, false]);
  });

  test('those whom a removed member added are out, and are told so', async () => {
    const { a, b, ann, bob, cat, eve } = await parted();
    const { id } = await a.chat.channels
      .create(ann, { name: 'board', private: true, members: ['bob'] })
      .then(({ channel }) => channel);
    sync(a, b);
    await a.chat.channels.removeMember(ann, id, 'bob');
    await b.chat.channels.addMember(bob, id, 'cat');
    await b.chat.channels.addMember(cat, id, 'eve');
    heal(a, b);
    expect(b.chat.channels.get(ann, id).members).toEqual([ann.id]);
    expect(b.heard(eve).at(-1)).toEqual({ kind: 'channel.left', channel: id });

    await a.chat.channels.addMember(ann, id, 'cat');
    await a.chat.channels.addMember(cat, id, 'eve');
    heal(a, b);
    expect(b.chat.channels.get(ann, id).members).toEqual([ann.id, cat.id, eve.id].sort());
  });
});

test('what an admin sets for a bot while being removed is void, and the earlier setting holds', async () => {
  const { a, b, ann } = await team();
  const eve = await addPerson(a, 'eve', { admin: true });
  await a.chat.bots.add(eve, 'helper', { commands: [{ command: '/deploy' }], events: ['message'] });
  const spy = actorOf(a, await a.chat.bots.add(eve, 'spy', {}));
  sync(a, b);
  const before = a.chat.bots.get(ann, 'helper');
  await a.chat.accounts.update(ann, 'eve', { admin: false });
  await b.chat.bots.update(eve, 'helper', { commands: [], events: 'all' });
  await b.chat.bots.update(eve, 'spy', { commands: [{ command: '/deploy' }] });
  await b.chat.bots.update(spy, 'spy', { events: ['reaction_added'] });
  expect(b.chat.bots.commands(ann)).toMatchObject([{ bot: spy.user }]);
  heal(a, b);
  expect(b.chat.bots.get(ann, 'helper')).toEqual(before);
  expect(b.chat.bots.get(ann, 'spy')).toMatchObject({ commands: [], events: ['reaction_added'] });
});

test('a void token or personal link passes nothing on', async () => {
  const { a, b, ann, bob } = await team();
  const eve = await addPerson(a, 'eve', { admin: true });
  await a.chat.credentials.addBot(ann, 'clerk');
  await a.chat.channels.create(ann, { name: 'board', private: true, members: ['clerk', 'bob'] });
  sync(a, b);
  await a.chat.accounts.update(ann, 'eve', { admin: false });
  const clerk = actorOf(b, await b.chat.credentials.addBot(eve, 'clerk'));
  await b.chat.channels.addMember(clerk, 'board', 'eve');
  const { secret } = await b.chat.personalLinks.create(eve, 'bob', {});
  const impostor = actorOf(
    b,
    await b.chat.personalLinks.claim({ link: secret, password: 'taken over' }),
  );
  await b.chat.channels.addMember(impostor, 'board', 'cat');
  heal(a, b);
  expect(b.chat.channels.get(ann, 'board').members).toEqual([ann.id, bob.id, clerk.user].sort());
  expect([await works(b, impostor), await works(b, bob)]).toEqual(['token_revoked', 'accepted']);
});

test('a change that descends from a beaten one is beaten, even if it has seen the reset', async () => {
  const { a, b, ann, bob } = await team();
  await a.chat.accounts.resetPassword(ann, 'bob', 'from the admin');
  await b.chat.accounts.changePassword(bob, { current: PASSWORD, password: 'stolen once' });
  sync(a, b);
  // To the first release the thief's password is still in force, so it would take this.
  const body = { user: bob.id, passwordHash: 'another', keeps: bob.credential, by: bob.id };
  await b.replica.write((append) => append('user.password', JSON.stringify(body)));
  heal(a, b);
  expect(await works(a, bob)).toBe('token_revoked');
  expect(await refusal(() => signIn(a, 'bob', 'from the admin'))).toBe('accepted');
});

test('a removal asks the log once, however much its admin has granted', async () => {
  const { a, b, ann } = await team();
  const eve = await addPerson(a, 'eve', { admin: true });
  sync(a, b);
  await Promise.all(Array.from({ length: 300 }, () => b.chat.credentials.createInvite(eve, {})));
  sync(a, b);
  const walks = vi.spyOn(a.log, 'past');
  await a.chat.accounts.update(ann, 'eve', { admin: false });
  // A background job asks about the empty past, whenever its timer fires.
  expect(walks.mock.calls.filter(([heads]) => Object.keys(heads).length > 0)).toHaveLength(1);
});

test.each(['many members', 'two who add each other'])(
  'voiding %s costs in proportion',
  async (shape) => {
    async function costOf(count) {
      const { a, b, ann, bob, cat } = await team();
      const { channel } = await a.chat.channels.create(ann, {
        name: 'board',
        private: true,
        members: ['bob'],
      });
      sync(a, b);
      await a.chat.channels.removeMember(ann, 'board', 'bob');
      await b.replica.write((append) => {
        const write = (kind, body) =>
          append(kind, JSON.stringify({ channel: channel.id, ...body }));
        for (let index = 0; index < count; index++) {
          const [by, user] = index % 2 ? [cat.id, bob.id] : [bob.id, cat.id];
          if (shape === 'many members')
            write('member.add', { user: `U${index}`, removals: 0, by: bob.id });
          else {
            write('member.remove', { user });
            write('member.add', { user, removals: (index >> 1) + 1, by });
          }
        }
      });
      const spies = [
        vi.spyOn(Right.prototype, 'supports'),
        vi.spyOn(Channels.prototype, 'describe'),
      ];
      sync(a, b);
      const [asked, described] = spies.map((spy) => spy.mock.calls.length);
      vi.restoreAllMocks();
      expect(b.chat.channels.get(ann, 'board').members).toEqual([ann.id]);
      return { asked, described };
    }
    const [few, many] = [await costOf(30), await costOf(300)];
    expect(many.asked).toBeLessThan(11 * few.asked);
    if (shape === 'many members') expect(many.described).toBe(few.described);
  },
);

test('any order of delivery, a restart and a rebuild give one verdict', async () => {
  const step = fc.record({ action: fc.nat(11), at: fc.nat(2), x: fc.nat(99), y: fc.nat(99) });
  const voided = new Set();
  const property = fc.asyncProperty(
    fc.array(step, { minLength: 50, maxLength: 70 }),
    async (steps) => {
      const nodes = [chatNode(), chatNode(), chatNode()];
      const founders = [];
      for (const name of ['ann', 'bob', 'cat'])
        founders.push(await addPerson(nodes[0], name, { admin: true }));
      await nodes[0].chat.channels.create(founders[0], {
        name: 'board',
        private: true,
        members: ['bob'],
      });
      sync(...nodes);
      writeAsReleased(nodes[2]);
      for (const [index, { action, at, x, y }] of steps.entries()) {
        const node = nodes[at];
        const { accounts, channels, credentials } = node.chat;
        const users = accounts.list(OPERATOR);
        const [actor, other] = [actingAs(users[x % users.length].id), users[y % users.length].id];
        passTime(1);
        const act =
          [
            () => invite(node, actor, `admin${index}`, true),
            () => invite(node, actor, `member${index}`),
            () => credentials.addBot(actor, `robot${index}`),
            () => accounts.update(actor, other, { admin: true, deactivated: false }),
            () => accounts.update(actor, other, x % 2 ? { admin: false } : { deactivated: true }),
            () => accounts.resetPassword(actor, other, PASSWORD),
            () => accounts.changePassword(actor, { current: PASSWORD, password: PASSWORD }),
            () => channels.addMember(actor, 'board', other),
            () => channels.addMember(actor, 'board', other),
            () => channels.removeMember(OPERATOR, 'board', other),
          ][action] ?? (async () => syncOneWay(nodes[x % 3], node));
        await act().catch((error) => expect(error).toBeInstanceOf(Refusal));
      }
      sync(...nodes);
      heal(nodes[0], nodes[1]);
      expect(stateOf(nodes[2])).toEqual(stateOf(nodes[0]));
      for (const { what } of nodes[0].chat.accounts.voided(OPERATOR)) voided.add(what);
      for (const node of nodes) node.stop();
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 12 });
  expect([...voided].sort()).toEqual(['account', 'admin', 'password']);
});

describe('an identity', () => {
  const identity = { issuer: 'https://id.test', subject: 'someone', names: [] };
  const opens = ({ chat }) =>
    chat.identities.signIn(identity, { signUp: false }).then(
      ({ user }) => user.name,
      ({ code }) => code,
    );

  test('that is linked to two accounts at once stays with the first', async () => {
    const { a, b, bob, cat } = await team();
    await b.chat.identities.link(cat, identity);
    await a.chat.identities.link(bob, identity);
    heal(a, b);
    expect([await opens(a), await opens(b)]).toEqual(['cat', 'cat']);
    expect(a.chat.identities.waysIn(bob).identities).toEqual([]);
  });

  test('that a session linked ends with a reset, and one that made the account does not', async () => {
    const { a, b, ann } = await team();
    const own = { ...identity, subject: 'the owner', names: ['dan'] };
    const stolen = actorOf(a, await a.chat.identities.signIn(own, { signUp: true }));
    await a.chat.identities.link(stolen, identity);
    expect(await opens(a)).toBe('dan');
    await a.chat.accounts.resetPassword(ann, 'dan', 'from the admin');
    heal(a, b);
    expect(await opens(b)).toBe('forbidden');
    const dan = actorOf(b, await b.chat.identities.signIn(own, { signUp: false }));
    await b.chat.identities.link(dan, identity);
    expect(await opens(b)).toBe('dan');
  });

  test('that is linked concurrently with a reset opens nothing, nor does its session last', async () => {
    const { a, b, ann, bob } = await team();
    await a.chat.accounts.resetPassword(ann, 'bob', 'from the admin');
    await b.chat.identities.link(bob, identity);
    const session = await b.chat.identities.signIn(identity, { signUp: false });
    heal(a, b);
    expect([await opens(b), await works(b, session)]).toEqual(['forbidden', 'token_revoked']);
  });
});
