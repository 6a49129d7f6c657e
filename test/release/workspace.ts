import { expect } from 'vitest';
import { PASSWORD } from '../support/accounts.ts';
import { bodyOf } from '../support/api.ts';
import type { Build } from './builds.ts';
import type { Replica } from './replicas.ts';

const CHANGED_PASSWORD = 'a changed password';
const RESET_PASSWORD = 'a reset password';

export type Workspace = Awaited<ReturnType<typeof fillWorkspace>>;

/**
 * Writes some of everything through the release's typed client. It may use only what the oldest
 * release has: anything newer belongs in features/.
 */
export async function fillWorkspace(replica: Replica, release: Build) {
  const clientOf = (token?: string) => replica.client(token, release);
  const nobody = await clientOf();
  const signUp = async (name: string, invite: string) =>
    (await nobody.signUp({ invite, name, password: PASSWORD })).token;

  const adaToken = await signUp('ada', await replica.cli('invite', '--admin'));
  const ada = await clientOf(adaToken);
  const invited = async (name: string) => signUp(name, (await ada.createInvite()).url);
  const [bobToken, cyToken, deeToken] = [
    await invited('bob'),
    await invited('cy'),
    await invited('dee'),
  ];
  const [bob, cy] = [await clientOf(bobToken), await clientOf(cyToken)];
  const bot = await ada.createBot('robot');
  const revoked = await ada.createBotToken('robot');
  await ada.revoke(revoked.credential.id);
  const signedOut = await nobody.signIn({ name: 'ada', password: PASSWORD });
  await (await clientOf(signedOut.token)).signOut();

  await ada.createChannel({ name: 'draft', topic: 'First topic' });
  await ada.updateChannel('draft', { name: 'plans', topic: 'Second topic' });
  await ada.createChannel({ name: 'attic' });
  await ada.post('attic', 'An old harbour map');
  await ada.updateChannel('attic', { archived: true });
  const vault = await ada.createChannel({ name: 'vault', private: true, members: ['cy'] });
  await ada.addMember(vault.id, 'bob');
  await ada.removeMember(vault.id, 'cy');
  await ada.post(vault.id, 'A private harbour');
  const direct = await bob.openDirect(['ada']);
  await bob.post(direct.id, 'A direct harbour');

  const question = await ada.post('general', 'Is the harbour open? 🌊', { key: 'question' });
  const answer = await bob.reply(question, 'No');
  await cy.reply(answer, 'Nor is the café');
  await bob.edit(answer.id, 'Not before high tide');
  await bob.react(question.id, '👍');
  await cy.react(question.id, '👍');
  await cy.react(question.id, '🎉');
  await cy.unreact(question.id, '🎉');
  await cy.delete((await cy.post('general', 'A regretted harbour')).id);
  await bob.markRead('general');
  await ada.post('general', '@bob please look');
  await (await clientOf(bot.token)).post('plans', '@channel the build is green');

  const webhook = await ada.createWebhook({ channel: 'plans', name: 'alerts' });
  const attachments = [{ color: 'danger', title: 'Disk', text: 'Nearly *full*' }];
  const hookPath = new URL(webhook.url).pathname;
  await bodyOf(replica.api().post(hookPath, { username: 'Monitor', attachments }));

  await bob.changePassword({ current: PASSWORD, password: CHANGED_PASSWORD });
  await ada.updateUser('bob', { admin: true });
  await ada.resetPassword('dee', RESET_PASSWORD);
  const { token: leaverToken } = await nobody.signUp({
    invite: (await ada.createInvite()).secret,
    name: 'leaver',
    password: PASSWORD,
  });
  await ada.updateUser('leaver', { deactivated: true });

  const workspace = {
    admin: adaToken,
    readers: { ada: adaToken, bob: bobToken, cy: cyToken, robot: bot.token },
    endedTokens: [revoked.token, signedOut.token, deeToken, leaverToken],
    openInvite: (await ada.createInvite()).secret,
    hookPath,
    question,
    vault,
  };
  // Search trails the log, and answers taken before it has caught up would prove too little.
  await expect.poll(() => ada.search('harbour')).toHaveLength(4);
  await expect.poll(() => ada.search('disk')).toHaveLength(1);
  return workspace;
}

/** All that each reader is shown. A later build may add fields, so compare by containment. */
export async function answersOf(replica: Replica, { admin, readers }: Workspace) {
  const answers = { credentials: await bodyOf(replica.api(admin).get('/v1/credentials')) };
  for (const [name, token] of Object.entries(readers)) {
    const ask = async (path: string) =>
      (answers[`${name} ${path}`] = await bodyOf(replica.api(token).get(`/v1/${path}`)));
    await ask('users');
    await ask('unread');
    for (const word of ['harbour', 'tide', 'cafe', 'regretted']) await ask(`search?q=${word}`);
    for (const channel of (await ask('channels')).channels) {
      for (const { id, replyCount } of (await ask(`channels/${channel.id}/messages`)).messages) {
        if (replyCount) await ask(`messages/${id}/thread`);
      }
    }
  }
  return answers;
}

/** What no answer shows: which secrets let someone in, and which keys are taken. It writes. */
export async function expectSecretsKept(replica: Replica, workspace: Workspace) {
  const { admin, readers, endedTokens, openInvite, hookPath, question, vault } = workspace;
  const nobody = replica.api();
  const signIn = (name: string, password: string) =>
    nobody.post('/v1/sessions', { name, password });

  const passwords = { ada: PASSWORD, bob: CHANGED_PASSWORD, dee: RESET_PASSWORD };
  for (const [name, password] of Object.entries(passwords)) {
    expect(await bodyOf(signIn(name, password))).toMatchObject({ user: { name } });
  }
  expect((await signIn('bob', PASSWORD)).status).toBe(401);
  for (const token of endedTokens)
    expect((await replica.api(token).get('/v1/me')).status).toBe(401);
  expect((await replica.api(readers.cy).get(`/v1/channels/${vault.id}`)).status).toBe(404);

  const form = { invite: openInvite, name: 'newcomer', password: PASSWORD };
  expect((await bodyOf(nobody.post('/v1/accounts', form))).user.name).toBe('newcomer');
  await bodyOf(nobody.post(hookPath, { text: 'Still hooked' }));
  expect(await replica.api(admin).texts('plans')).toContain('Still hooked');
  expect((await replica.api(admin).say(question.text, { key: 'question' })).id).toBe(question.id);
}
