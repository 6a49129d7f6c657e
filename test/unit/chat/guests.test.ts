import { describe, expect, test } from 'vitest';
import { OPERATOR } from '../../../server/chat/core/actor.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { DAY_MS } from '../../../shared/time/durations.ts';
import { addPerson, passTime, PASSWORD, refusal, sync, team } from './nodes.ts';

const actorOf = ({ chat }, { token }) => ({ ...chat.access.identify(token), token });
const namesOf = (things) => things.map(({ name }) => name);
const works = ({ chat }, { token }) => refusal(() => chat.access.identify(token));

async function addGuest(node, giver, name, guest) {
  const { secret } = await node.chat.credentials.createInvite(giver, { guest });
  return actorOf(
    node,
    await node.chat.accounts.signUp({ invite: secret, name, password: PASSWORD }),
  );
}

/** Gus has the public #open and the private #board, which bob is in too. */
async function hosted() {
  const people = await team();
  const { a, b, ann } = people;
  for (const name of ['open', 'other', 'third']) await a.chat.channels.create(ann, { name });
  await a.chat.channels.create(ann, { name: 'board', private: true, members: ['bob'] });
  const gus = await addGuest(a, ann, 'gus', { channels: ['open', '#Board'] });
  const eve = await addPerson(a, 'eve', { admin: true });
  sync(a, b);
  const heal = () => {
    sync(a, b);
    const state = [...a.state.snapshot()];
    expect([...b.state.snapshot()]).toEqual(state);
    b.state.rebuild();
    expect([...b.state.snapshot()]).toEqual(state);
  };
  return {
    ...people,
    gus,
    eve,
    heal,
    channels: (actor = gus) => namesOf(b.chat.channels.list(actor)),
  };
}

test('a guest has the listed channels, starts in them, and is marked there', async () => {
  const { a, ann, bob, gus, channels } = await hosted();
  expect(channels()).toEqual(['board', 'open']);
  expect(a.chat.accounts.get(bob, 'gus').guest).toBe(true);
  expect(
    namesOf(a.chat.channels.list(bob).filter(({ guests }) => guests?.includes(gus.user))),
  ).toEqual(['board', 'open']);
  await a.chat.preferences.setDefaultChannels(ann, ['general']);
  const late = await addGuest(a, ann, 'late', { channels: ['other'] });
  expect(a.chat.preferences.get(late).channels).toMatchObject([{ listed: true }]);
  await a.chat.accounts.update(ann, 'late', { deactivated: true });
  expect(a.heard(bob).at(-1).channel).toEqual(a.chat.channels.get(bob, 'other'));
  expect(a.chat.channels.get(bob, 'other')).not.toHaveProperty('guests');
});

test('an admin changes their channels, which they are told, or makes them a member', async () => {
  const { a, ann, bob, gus, heal, channels } = await hosted();
  const open = a.chat.channels.get(ann, 'open').id;
  await a.chat.guests.change(ann, 'gus', { channels: ['board'] });
  expect(a.heard(gus)).toContainEqual({ kind: 'channel.left', channel: open });
  expect(namesOf(a.chat.accounts.list(gus))).toEqual(['ann', 'bob', 'gus']);
  expect(await refusal(() => a.chat.channels.openDirect(gus, ['cat']))).toBe('user_not_found');
  await a.chat.guests.change(ann, 'gus', { channels: ['other'] });
  heal();
  expect(channels()).toEqual(['other']);
  expect(await refusal(() => a.chat.channels.addMember(bob, 'board', 'gus'))).toBe('forbidden');
  expect(await refusal(() => a.chat.accounts.update(ann, 'gus', { admin: true }))).toBe(
    'invalid_request',
  );

  await a.chat.guests.change(ann, 'gus', false);
  heal();
  expect(channels()).toEqual(['general', 'open', 'other', 'third']);
  expect(a.chat.accounts.me(gus)).not.toHaveProperty('guest');
  expect(await refusal(() => a.chat.guests.change(ann, 'gus', { channels: [] }))).toBe(
    'invalid_request',
  );
});

test('an admin neither gives nor takes a private channel that they are not in', async () => {
  const { a, ann, eve, heal, channels } = await hosted();
  expect(await refusal(() => addGuest(a, eve, 'spy', { channels: ['board'] }))).toBe(
    'channel_not_found',
  );
  await a.chat.guests.change(eve, 'gus', { channels: [] });
  const { secret } = await a.chat.credentials.createInvite(ann, {
    guest: { channels: ['board', 'open'] },
  });
  await a.chat.channels.removeMember(ann, 'board', 'ann');
  const late = actorOf(
    a,
    await a.chat.accounts.signUp({ invite: secret, name: 'late', password: PASSWORD }),
  );
  heal();
  expect([channels(), channels(late)]).toEqual([['board'], ['open']]);
});

test('access ends on its day, agents too, and an admin can extend it', async () => {
  const { a, ann, gus } = await hosted();
  const until = new Date(a.replica.nowMs() + DAY_MS).toISOString().slice(0, 10);
  await a.chat.guests.change(ann, 'gus', { until });
  const agent = await a.chat.sessions.addAgentToken(gus, { name: 'mine', readOnly: true });
  passTime(DAY_MS);
  expect(await works(a, gus)).toBe('accepted');
  passTime(DAY_MS);
  const signIn = refusal(() => a.chat.accounts.signIn({ name: 'gus', password: PASSWORD }));
  expect([await works(a, gus), await works(a, agent), await signIn]).toEqual(
    Array(3).fill('account_deactivated'),
  );
  expect(await refusal(() => a.chat.guests.change(ann, 'gus', { until }))).toBe('invalid_request');
  await a.chat.guests.change(ann, 'gus', { until: null });
  expect(await works(a, gus)).toBe('accepted');
});

describe('across a partition', () => {
  test('changes to different channels all stand', async () => {
    const { a, b, ann, heal, channels } = await hosted();
    await a.chat.guests.change(ann, 'gus', { channels: ['board', 'other'] });
    await b.chat.guests.change(ann, 'gus', { channels: ['board', 'open', 'third'] });
    heal();
    expect(channels()).toEqual(['board', 'other', 'third']);
  });

  test('what a removed admin gives is void, with all that the promoted guest then gave', async () => {
    const { a, b, ann, bob, eve, gus, heal, channels } = await hosted();
    await a.chat.accounts.update(ann, 'eve', { admin: false });
    await b.chat.guests.change(eve, 'gus', { channels: ['open', 'other'] });
    await b.chat.guests.change(eve, 'gus', false);
    await b.chat.accounts.update(ann, 'gus', { admin: true });
    const friends = [
      await addGuest(b, eve, 'one', { channels: ['open'] }),
      await addGuest(b, gus, 'two', { channels: ['open'] }),
    ];
    heal();
    expect(channels()).toEqual(['board', 'open']);
    for (const friend of friends) expect(await works(b, friend)).toBe('account_deactivated');
    const told = b.heard(bob).findLast(({ user }) => user?.id === gus.user);
    expect(told.user).toMatchObject({ guest: true, admin: false });
  });

  test('someone who signs on as a guest on one side and a member on the other is a guest', async () => {
    const { a, b, ann, heal, channels } = await hosted();
    const person = { issuer: 'https://id.test', subject: 'someone', names: ['sam'] };
    const { secret } = await a.chat.credentials.createInvite(ann, {
      guest: { channels: ['open'] },
    });
    const session = await b.chat.identities.signIn(person, { signUp: true });
    await a.chat.identities.signIn(person, { signUp: true, invite: secret });
    heal();
    expect(channels(actorOf(b, session))).toEqual(['open']);
  });
});

test('a bot is limited when it is made, and a command outside its channels never reaches it', async () => {
  const { a, ann } = await hosted();
  const add = (name, settings) => a.chat.bots.add(ann, name, settings);
  await add('deploy', { channels: ['open'], commands: [{ command: '/deploy' }] });
  const bot = actorOf(a, await add('deploy', { channels: ['board'] }));
  expect(namesOf(a.chat.channels.list(bot))).toEqual(['board', 'open']);
  await expect(
    a.chat.interactions.run(ann, 'general', { command: '/deploy', text: '' }),
  ).rejects.toThrow('limited to other channels');
  await add('free', {});
  expect(await refusal(() => add('free', { channels: ['open'] }))).toBe('invalid_request');
});

describe("an agent's token", () => {
  const add = async (node, owner, readOnly) =>
    actorOf(node, await node.chat.sessions.addAgentToken(owner, { name: 'scribe', readOnly }));

  test('is marked, and has neither the rights of an admin nor a say over the account', async () => {
    const { a, ann } = await team();
    const [reader, writer] = [await add(a, ann, true), await add(a, ann, false)];
    expect(reader).toMatchObject({ user: ann.id, agent: 'scribe', readOnly: true });
    expect(await refusal(() => a.say(reader, 'No'))).toBe('forbidden');
    await a.say(writer, 'Yes');
    expect(a.history(reader)).toHaveLength(1);
    for (const call of [
      () => a.chat.credentials.createInvite(writer, {}),
      () => add(a, writer, false),
      () => a.chat.sessions.endOthers(writer),
      () => a.chat.push.list(writer, 'key'),
      () => a.chat.identities.link(writer, { issuer: 'https://id.test', subject: 'thief' }),
      () => a.chat.accounts.changePassword(writer, { current: PASSWORD, password: PASSWORD }),
    ]) {
      expect(await refusal(call)).toBe('forbidden');
    }
  });

  test('outlasts other sessions, and ends when it is revoked or the password is reset', async () => {
    const { a, b, bob } = await team();
    const [first, second] = [await add(a, bob, true), await add(a, bob, true)];
    await a.chat.sessions.endOthers(bob);
    await a.chat.sessions.end(bob, first.credential);
    expect([a.chat.sessions.list(bob).length, a.chat.sessions.agentTokens(bob).length]).toEqual([
      1, 1,
    ]);
    expect([await works(a, first), await works(a, second)]).toEqual(['token_revoked', 'accepted']);
    await b.chat.accounts.resetPassword(OPERATOR, 'bob', 'from the admin');
    sync(a, b);
    expect(await works(a, second)).toBe('token_revoked');
  });

  test('is one of a limited number', async () => {
    const { a, bob } = await team();
    for (let count = 0; count < LIMITS.agentTokens; count++) await add(a, bob, true);
    expect(await refusal(() => add(a, bob, true))).toBe('invalid_request');
  });
});
