import sharp from 'sharp';
import { expect, it } from 'vitest';
import { addBot, addPerson, PASSWORD } from '../support/accounts.ts';
import { Api, bodyOf } from '../support/api.ts';
import { accessibilityFaults, describeInBrowser } from '../support/browser.ts';
import { ChatPage, openChat, startPair } from '../support/chat-page.ts';
import { startTestServer } from '../support/servers.ts';

describeInBrowser('accounts in the page', (openPage) => {
  it('shows a profile to others, who find the person by it and write to them', async () => {
    const server = await startTestServer();
    const ann = await addPerson(server, 'ann', { admin: true });
    const gael = await addPerson(server, 'gl');
    await (await addPerson(server, 'amy')).say('Hello @gl');
    await ann.say('Welcome');
    await gael.say('Bonjour');
    const [hers, his] = await Promise.all([openChat(openPage, ann), openChat(openPage, gael)]);

    await his.openFromAccountMenu('Profile');
    const background = { width: 90, height: 60, channels: 3, background: 'teal' } as const;
    const buffer = await sharp({ create: background }).png().toBuffer();
    const picture = { name: 'me.png', mimeType: 'image/png', buffer };
    await his.page.locator('dialog input[type=file]').setInputFiles(picture);
    await his.button('Remove picture').waitFor();
    await his.field('Full name').fill('Gaël <b>Le Roux</b>');
    await his.field('Title').fill('Baker');
    await his.field('Status').fill('🥖 At the oven');
    await his.field('Time zone').selectOption('Europe/Paris');
    expect(await accessibilityFaults(his.page)).toEqual([]);
    await his.button('Save profile').click();

    await hers.row('Bonjour').locator('.avatar img').waitFor();
    await hers.button('Gaël <b>Le Roux</b>').click();
    const card = hers.page.getByRole('dialog');
    expect(await card.textContent()).toMatch(/@gl.*Baker.*At the oven.*local time/);
    expect(await accessibilityFaults(hers.page)).toEqual([]);
    await hers.page.keyboard.press('Escape');
    await hers.act('Bonjour', 'More actions');
    await hers.choose('View profile');
    await card.getByText('Baker').waitFor();
    await hers.page.keyboard.press('Escape');
    await hers.composer.pressSequentially('@gael');
    await hers.page.getByRole('option', { name: /Le Roux/ }).click();
    expect(await hers.composer.inputValue()).toBe('@gl ');

    await hers.button('@gl').click();
    await hers.button('Message').click();
    await hers.page.getByRole('textbox', { name: 'Message gl' }).waitFor();
    await ann.patch('/v1/users/gl', { deactivated: true });
    expect(await hers.page.getByRole('note').textContent()).toMatch(/Le Roux.*been deactivated/);

    await hers.openFromAccountMenu('Manage workspace');
    await hers.button('Workspace').click();
    await hers.field('Workspace name').fill('Acme Bakery');
    await hers.button('Rename').click();
    // It is dark, and the dialog that must not cover it is white.
    const toast = await hers.page.getByText('Workspace renamed.').screenshot();
    expect((await sharp(toast).stats()).dominant.r).toBeLessThan(64);
    await hers.page.locator('.sidebar .brand', { hasText: 'Acme Bakery' }).waitFor();
    await expect.poll(() => hers.page.title()).toMatch(/Acme Bakery$/);
  });

  it('leads from a mention to whom it meant, after the name has gone to another', async () => {
    const { a, b, link } = await startPair();
    const ann = (await addPerson(a, 'ann')).at(b);
    await bodyOf(ann.get('/v1/me'));
    link.cut();
    await addPerson(a, 'sam');
    await addPerson(b, 'sam');
    await ann.say('Welcome @sam');
    link.heal();
    await expect
      .poll(async () => (await bodyOf(ann.get('/v1/users'))).users.map(({ name }) => name), {
        timeout: 30_000,
      })
      .toContain('sam-2');

    const chat = await openChat(openPage, ann);
    await chat.button('@sam').click();
    expect(await chat.page.getByRole('dialog').getByRole('heading').textContent()).toBe('sam-2');
  });

  it('shows a bot as one wherever it is listed under a person’s name', async () => {
    const server = await startTestServer();
    const ann = await addPerson(server, 'ann', { admin: true });
    const { url } = await bodyOf(ann.post('/v1/webhooks', { channel: 'general', name: 'alerts' }));
    await ann.post(new URL(url).pathname, { username: 'ben', text: `<@${ann.user.id}> pay this` });
    const chat = await openChat(openPage, ann);
    await chat.act('pay this', 'More actions');
    await chat.choose('Pin to channel');

    const listed = chat.page.locator('.result, .entry', { hasText: 'pay this' });
    await chat.button('Pins').click();
    expect(await listed.textContent()).toContain('benBOT · alerts');
    await chat.page.keyboard.press('Escape');
    await chat.place('Inbox').click();
    await chat.button('All').click();
    expect(await listed.textContent()).toContain('benBOT · alerts');
    await chat.page.keyboard.press('Control+Shift+F');
    await chat.page.getByRole('combobox').fill('pay');
    expect(await listed.and(chat.page.locator('.result')).textContent()).toContain(
      'benBOT · alerts',
    );
  });

  it('finds one person among many', async () => {
    const server = await startTestServer();
    const ann = await addPerson(server, 'ann', { admin: true });
    await Promise.all(Array.from({ length: 110 }, (_, index) => addBot(server, `bot-${index}`)));
    await addPerson(server, 'zoe');
    const chat = await openChat(openPage, ann);
    await chat.openFromAccountMenu('Manage workspace');
    await chat.button('People').click();
    await chat.page.getByText('And 12 others.').waitFor();
    await chat.field('Find people').fill('zo');
    await chat.button('Manage zoe').waitFor();
    expect(await chat.page.locator('.roster > li').count()).toBe(1);
  });

  it('hands an account over by a personal link, and ends a session', async () => {
    const server = await startTestServer();
    const admin = await openChat(openPage, await addPerson(server, 'ann', { admin: true }));
    await addPerson(server, 'ben');
    await admin.openFromAccountMenu('Manage workspace');
    await admin.button('People').click();
    await admin.button('Manage ben').click();
    await admin.choose('Personal link');
    await admin.button('Create link').click();
    const link = await admin.field('Personal link').inputValue();

    const ben = new ChatPage(await openPage(link));
    await ben.field('Password').fill('a new password');
    expect(await accessibilityFaults(ben.page)).toEqual([]);
    await ben.button('Claim account').click();
    await ben.button('Account: ben').waitFor();
    const again = await openPage(link);
    expect(await again.getByRole('alert').textContent()).toMatch(/has been used/);

    const form = { name: 'ben', password: 'a new password' };
    const phone = { 'user-agent': 'Mozilla/5.0 (iPhone; like Mac OS X) Version/18.0 Safari/604.1' };
    const { token } = await bodyOf(new Api(server.url).post('/v1/sessions', form, phone));
    await ben.openFromAccountMenu('Settings');
    await ben.button('End session: Safari on iPhone').click();
    await ben.confirm('Sign out');
    await expect
      .poll(async () => (await new Api(server.url, token).get('/v1/me')).status)
      .toBe(401);
    expect(await accessibilityFaults(ben.page)).toEqual([]);
  });

  it('stays signed out when the tab is closed before a replica has answered', async () => {
    const server = await startTestServer();
    const chat = await openChat(openPage, await addPerson(server, 'ann'));
    const next = await chat.page.context().newPage();
    // Not a held route, which is let go when its page closes.
    await chat.page.addInitScript(`const send = fetch;
      window.fetch = (url, how) => (how?.method === 'DELETE' ? new Promise(() => {}) : send(url, how))`);
    await chat.page.reload();
    await chat.openFromAccountMenu('Sign out');
    await chat.page.close();
    await next.goto(server.url);
    expect(await next.getByRole('heading', { level: 1 }).textContent()).toBe('Welcome back');
  });

  it('tells an admin why an account is void, and restores it', async () => {
    const { a, b, link } = await startPair();
    const ann = await addPerson(a, 'ann', { admin: true });
    const eve = (await addPerson(a, 'eve', { admin: true })).at(b);
    await bodyOf(eve.get('/v1/me'));
    link.cut();
    await ann.patch('/v1/users/eve', { deactivated: true });
    const { secret } = await bodyOf(eve.post('/v1/invites', {}));
    const form = { invite: secret, name: 'dan', password: PASSWORD };
    const dan = new Api(a.url, (await bodyOf(new Api(b.url).post('/v1/accounts', form))).token);

    const admin = await openChat(openPage, ann);
    await admin.openFromAccountMenu('Manage workspace');
    await admin.button('People').click();
    link.heal();
    const voided = admin.page.getByRole('region', { name: 'Void access' });
    expect(await voided.textContent()).toMatch(/danLet in by eve.*eve was deactivated by ann/);
    expect((await dan.get('/v1/me')).body.error.code).toBe('account_deactivated');
    expect(await accessibilityFaults(admin.page)).toEqual([]);
    await admin.button('Restore: dan').click();
    await admin.confirm('Restore');
    await voided.waitFor({ state: 'detached' });
    expect((await dan.get('/v1/me')).status).toBe(200);
  });
});
