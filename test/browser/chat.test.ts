import { beforeAll, expect, it } from 'vitest';
import { type Account, PASSWORD, addPerson, invite } from '../support/accounts.ts';
import { accessibilityFaults, describeInBrowser } from '../support/browser.ts';
import { ChatPage, openChat, sayMany, startPair } from '../support/chat-page.ts';
import type { TestServer } from '../support/servers.ts';

describeInBrowser('the chat', (openPage) => {
  let a: TestServer, b: TestServer, ann: Account, ben: Account;
  beforeAll(async () => {
    ({ a, b } = await startPair());
    ann = await addPerson(a, 'ann', { admin: true });
    ben = (await addPerson(a, 'ben')).at(b);
  });

  it('signs a person up, out, and in on another replica with a changed password', async () => {
    const chat = new ChatPage(await openPage((await invite(a)).url));
    const { page } = chat;
    await chat.field('Name').fill('ann');
    await chat.field('Password').fill(PASSWORD);
    await chat.button('Create account').click();
    expect(await page.getByRole('alert').textContent()).toMatch(/taken|already/);
    expect(await accessibilityFaults(page)).toEqual([]);
    await chat.field('Name').fill('Cy');
    await chat.button('Create account').click();

    await chat.openFromAccountMenu('Settings');
    expect(page.url()).not.toContain('join');
    await chat.field('Current password').fill(PASSWORD);
    await chat.field('New password').fill('another password');
    await chat.button('Change password').click();
    await chat.openFromAccountMenu('Sign out');
    await chat.button('Sign in').waitFor();

    await page.goto(b.url);
    await chat.field('Name').fill('cy');
    await chat.field('Password').fill('another password');
    await chat.button('Sign in').click();
    await chat.button('Account: cy').waitFor();

    await page.goto(`${b.url}/#/session/${ben.token}`);
    await chat.button('Stay as cy').click();
    await chat.button('Account: cy').waitFor();
    expect(page.url()).not.toContain(ben.token);
  });

  it('carries a conversation between pages on two replicas', async () => {
    const [hers, his] = await Promise.all([openChat(openPage, ann), openChat(openPage, ben)]);
    await hers.composer.pressSequentially('Do');
    await his.page.getByText('ann is typing').waitFor();
    await hers.say('Do we have a quiz on Mon?');
    await his.row('quiz').waitFor();
    await his.say('No');
    for (const chat of [hers, his]) {
      await expect.poll(chat.texts).toEqual(['Do we have a quiz on Mon?', 'No']);
    }
    expect(await hers.page.getByRole('log').textContent()).toBe('ben: No');

    await his.composer.press('ArrowUp');
    await his.page.keyboard.type(', on Thu');
    await his.page.keyboard.press('Enter');
    await expect.poll(hers.texts).toContain('No, on Thu(edited)');

    await hers.act('Thu', 'Add reaction');
    await hers.page.keyboard.type('tada');
    await hers.button('party popper').waitFor();
    await hers.page.keyboard.press('Enter');
    await his.button('🎉 1').click();
    await hers.button('🎉 2').click();
    await expect.poll(() => his.button('🎉 1').getAttribute('title')).toBe('ben');

    await his.act('quiz', 'Reply in thread');
    await his.field('Reply').fill('Bring a pencil');
    await his.field('Reply').press('Enter');
    await hers.page.getByRole('link', { name: '1 reply' }).click();
    await hers.thread.getByText('Bring a pencil').waitFor();
    expect(await hers.texts()).toHaveLength(2);
    expect(await accessibilityFaults(hers.page)).toEqual([]);

    await hers.act('Thu', 'More actions');
    await hers.choose('Details');
    await expect
      .poll(() => hers.page.getByRole('dialog').textContent())
      .toMatch(/Written onbStored ona and bFollowedann: Do we have a quiz/);
    await hers.page.keyboard.press('Escape');
    await hers.act('Thu', 'More actions');
    await hers.choose('Delete');
    await hers.button('Delete').click();
    await expect.poll(his.texts).toContain('This message was deleted.');
  });

  it('keeps private channels and direct messages to their members, and counts mentions', async () => {
    const [hers, his] = await Promise.all([openChat(openPage, ann), openChat(openPage, ben)]);
    await hers.button('New channel').click();
    await hers.field('Name').fill('Launch plans');
    await hers.field('Private').check();
    await hers.button('Create channel').click();
    await hers.field('Message #launch-plans').waitFor();
    await his.page.goto(hers.page.url().replace(a.url, b.url));
    await his.page.getByText('No such channel').waitFor();
    await his.place('general').click();

    await hers.button('Channel details').click();
    await hers.field('Add someone').selectOption('ben');
    await hers.button('Add').click();
    await hers.confirm('Add to channel');
    await hers.button('Remove').waitFor();
    await hers.field('Topic').fill('Ship it');
    await hers.button('Save').click();
    await hers.page.getByText('Ship it').waitFor();
    await hers.composer.pressSequentially('@be\nready?\n');
    await his.place('launch-plans 1 mention 1 unread').waitFor();
    await expect.poll(() => his.page.title()).toBe('(1) #general · Causeway');
    await his.place('launch-plans').click();
    await expect.poll(his.texts).toEqual(['@ben ready?']);
    await his.button('Channel details').click();
    await his.field('Topic').waitFor();
    expect(await his.field('Name').or(his.button('Archive channel')).count()).toBe(0);
    await his.page.keyboard.press('Escape');

    await hers.button('Channel details').click();
    await hers.button('Remove').click();
    await hers.confirm('Remove');
    await his.page.getByText('No such channel').waitFor();
    await hers.button('Archive channel').click();
    await hers.confirm('Archive');
    await hers.page.getByText('This channel is archived').waitFor();

    await his.page.keyboard.press('Control+k');
    await his.page.keyboard.type('ann\n');
    await his.field('Message ann').waitFor();
    await his.page.keyboard.type('Why?\n');
    await hers.place('ben 1 unread').click();
    await expect.poll(hers.texts).toEqual(['Why?']);
    expect(await hers.place('ben').getByRole('img', { name: 'online' }).count()).toBe(1);
  });

  it('jumps from a search to a message in its context, and pages both ways from there', async () => {
    await ann.post('/v1/channels', { name: 'history' });
    await sayMany(a, ann, 'before', 30, 'history');
    const found = await ann.say('Meet at the Café in 北京', { channel: 'history' });
    await ann.say('Which table?', { channel: 'history', replyTo: found.id });
    await sayMany(a, ann, 'after', 200, 'history');

    const chat = await openChat(openPage, ann);
    const { page } = chat;
    await page.keyboard.press('Control+Shift+F');
    await page.keyboard.type('cafe');
    await expect.poll(() => page.locator('mark').allTextContents()).toEqual(['Café']);
    await page.keyboard.press('Enter');
    await page.locator('[data-sought]', { hasText: '北京' }).waitFor();
    expect(await chat.topOf(found.text)).toBeLessThan(400);

    const history = (await ann.history('history')).filter(({ thread }) => !thread);
    const drawn = new Set<string>();
    for (const [pixels, end] of [
      [-2000, 'before 1'],
      [2000, 'after 200'],
    ] as const) {
      while (!drawn.has(end)) {
        await chat.scrollBy(pixels);
        const texts = await chat.texts();
        expect(history.map(({ text }) => text).join()).toContain(texts.join());
        expect(texts.length).toBeLessThanOrEqual(160);
        texts.forEach((text) => drawn.add(text));
      }
    }
    expect(drawn.size).toBe(history.length);

    await chat.button('Search').click();
    await page.keyboard.type('table');
    await page.getByRole('option', { name: 'Which table?' }).click();
    await chat.thread.locator('[data-sought]', { hasText: 'Which table?' }).waitFor();
  });

  it('lets an admin manage invites, bots, webhooks and people', async () => {
    const dee = await addPerson(a, 'dee');
    const chat = await openChat(openPage, ann, { colorScheme: 'dark' });
    const { page } = chat;
    await chat.openFromAccountMenu('Manage workspace');
    await chat.field('Expires in').selectOption('1 hour');
    await chat.button('Create invite').click();
    expect(await chat.field('Invite link').inputValue()).toContain(`${a.url}/#/join/`);
    expect(await accessibilityFaults(page)).toEqual([]);

    await chat.button('Bots').click();
    await chat.field('Bot name').fill('deploy');
    await chat.button('Create token').click();
    const authorization = `Bearer ${await chat.field('Bot token').inputValue()}`;
    expect((await ann.get('/v1/me', { authorization })).body.user.name).toBe('deploy');
    await chat.button('Revoke').click();
    await page
      .getByRole('dialog', { name: 'Revoke' })
      .getByRole('button', { name: 'Revoke' })
      .click();
    await expect.poll(async () => (await ann.get('/v1/me', { authorization })).status).toBe(401);

    await chat.button('People').click();
    await chat.button('Manage dee').click();
    await chat.choose('Reset password');
    await chat.field('New password').fill('a fresh password');
    await chat.button('Reset password').click();
    await chat.confirm('Reset and sign out');
    await expect.poll(async () => (await dee.get('/v1/me')).status).toBe(401);
    await chat.button('Manage dee').click();
    await chat.choose('Deactivate');
    await chat.button('Deactivate').click();
    await page.getByText('Deactivated').waitFor();

    await chat.button('Webhooks').click();
    await chat.field('Channel').selectOption('#general');
    await chat.field('Posts as (optional)').fill('alerts');
    await chat.button('Create webhook').click();
    const hook = await chat.field('Webhook URL').inputValue();
    await chat.button('Close').click();
    const fields = [{ title: 'Host', value: 'db-2', short: true }];
    const attachment = {
      color: '#d63232',
      title: 'Disk full',
      title_link: 'https://example.org/1',
      fields,
    };
    await ann.post(new URL(hook).pathname, { username: 'ben', attachments: [attachment] });

    const alert = chat.row('Disk full');
    expect(await alert.locator('.byline').textContent()).toMatch(/^benBOT · alerts/);
    expect(await alert.locator('.card').getAttribute('style')).toContain('rgb(214, 50, 50)');
    expect(await alert.getByRole('definition').textContent()).toBe('db-2');
    expect(await alert.locator('.card a').getAttribute('href')).toBe('https://example.org/1');
    expect(await accessibilityFaults(page)).toEqual([]);
  });
});
