import { expect } from 'vitest';
import { PASSWORD } from '../../support/accounts.ts';
import { feature, type Place } from '../feature.ts';

async function use({ replica, ada }: Place) {
  const cy = await replica.signUp('cy');
  await (
    await replica.client(cy.token)
  ).changePassword({ current: PASSWORD, password: 'a new password' });
  await ada.updateUser('cy', { admin: true });
  const leaver = await replica.signUp('leaver');
  await ada.updateUser('leaver', { deactivated: true });
  const bot = await ada.createBot('robot');
  const revoked = await ada.createBotToken('robot');
  await ada.revoke(revoked.credential.id);
  const webhook = await ada.createWebhook({ channel: 'general' });
  return { bot, webhook, endedTokens: [leaver.token, revoked.token] };
}

async function check(
  { replica, ada }: Place,
  { bot, webhook, endedTokens }: Awaited<ReturnType<typeof use>>,
) {
  const nobody = await replica.client();
  const { user } = await nobody.signIn({ name: 'cy', password: 'a new password' });
  expect(user).toMatchObject({ name: 'cy', admin: true });
  expect((await replica.api(bot.token).get('/v1/me')).body.user.id).toBe(bot.user.id);
  for (const token of endedTokens)
    expect((await replica.api(token).get('/v1/me')).status).toBe(401);

  const text = `Hooked on port ${new URL(replica.url).port}`;
  await replica.api().post(new URL(webhook.url).pathname, { text });
  expect((await ada.page('general')).messages).toContainEqual(expect.objectContaining({ text }));
}

export default feature({ since: '1.1.0', use, onOld: check, onNew: check });
