import sharp from 'sharp';
import { beforeAll, expect, it } from 'vitest';
import { share } from '../cluster/files/support.ts';
import { type Account, addBot, addPerson, invite, PASSWORD } from '../support/accounts.ts';
import { bodyOf } from '../support/api.ts';
import { accessibilityFaults, describeInBrowser } from '../support/browser.ts';
import { ChatPage, openChat, sayMany } from '../support/chat-page.ts';
import { startTestServer, type TestServer } from '../support/servers.ts';

const PHONE = { viewport: { width: 390, height: 844 }, hasTouch: true, isMobile: true };

describeInBrowser('nothing by accident', (openPage) => {
  let server: TestServer;
  let ann: Account, bob: Account, cy: Account;
  beforeAll(async () => {
    server = await startTestServer();
    ann = await addPerson(server, 'ann', { admin: true });
    [bob, cy] = [await addPerson(server, 'bob'), await addPerson(server, 'cy')];
  });

  const channel = async (name: string) => (await bodyOf(ann.get(`/v1/channels/${name}`))).channel;
  const focused = ({ page }: ChatPage) => page.evaluate('document.activeElement.textContent');
  const dialogs = ({ page }: ChatPage) => page.locator('dialog[open]').count();
  async function openIn(name: string, extra = {}, account = ann, options?) {
    await bodyOf(ann.post('/v1/channels', { name, ...extra }));
    const chat = await openChat(openPage, account, options);
    await chat.page.goto(`${server.url}/#/c/${name}`);
    await chat.page.getByRole('heading', { name, level: 1 }).waitFor();
    return chat;
  }

  it('takes a second click or Enter for nothing, and asks with the focus on Cancel', async () => {
    const chat = await openIn('plans', { private: true });
    await chat.button('Channel details').dblclick();
    await chat.field('Add someone').selectOption('bob');
    await chat.button('Add').dblclick();
    await chat.button('Add to channel').waitFor();
    expect(await focused(chat)).toBe('Cancel');
    expect(await accessibilityFaults(chat.page)).toEqual([]);
    await chat.button('Add to channel').dblclick();
    await chat.button('Remove').waitFor();
    expect((await channel('plans')).members.sort()).toEqual([ann.user.id, bob.user.id].sort());

    await chat.field('Keep messages').selectOption('days');
    await chat.field('Days').press('Enter');
    await chat.page.getByText('even if pinned').waitFor();
    await chat.page.keyboard.press('Enter');
    expect((await bodyOf(ann.get('/v1/channels/plans/retention'))).retention.inherited).toBe(true);
  });

  it('warns the last member, and archives with the topic that was typed', async () => {
    const chat = await openIn('alone', { private: true });
    await chat.button('Channel details').click();
    await chat.button('Leave').click();
    await chat.page.getByText('You are its last member').waitFor();
    await chat.page.keyboard.press('Escape');
    await chat.field('Topic').fill('Moved to #plans');
    await chat.button('Archive channel').click();
    await chat.confirm('Archive');
    await expect
      .poll(() => channel('alone'))
      .toMatchObject({ archived: true, topic: 'Moved to #plans' });

    await chat.button('New channel').click();
    await chat.field('Topic (optional)').fill('Kept');
    for (const [name, words] of [
      ['General', 'already a channel called #general'],
      ['alone', 'already an archived channel'],
      ['  ', 'Name: must'],
    ]) {
      await chat.field('Name').fill(name);
      await chat.button('Create channel').click();
      await chat.page.getByRole('alert').getByText(words).waitFor();
    }
    expect(await chat.field('Topic (optional)').inputValue()).toBe('Kept');
  });

  it('sends only what was changed, and keeps what was typed', async () => {
    const chat = await openChat(openPage, bob);
    await chat.openFromAccountMenu('Profile');
    await chat.field('Title').fill('Cook');
    await chat.field('Time zone').selectOption('Europe/Kyiv');
    await bodyOf(bob.patch('/v1/me', { status: 'At lunch' }));
    await chat.page.mouse.click(5, 5);
    await chat.page.keyboard.press('Escape');
    await chat.confirm('Keep editing');
    await chat.button('Save profile').click();
    await expect
      .poll(async () => (await bodyOf(bob.get('/v1/me'))).user)
      .toMatchObject({ title: 'Cook', status: 'At lunch', timeZone: 'Europe/Kyiv' });

    await expect.poll(() => dialogs(chat)).toBe(0);
    await chat.page.keyboard.press('Control+k');
    await chat.page.keyboard.type('bob\n');
    await chat.page.locator('.topic').getByText('At lunch').waitFor();
    await chat.openFromAccountMenu('Settings');
    await chat.field('Quiet hours').check();
    await chat.field('Until').fill('22:00');
    await chat.page.getByText('Not saved').waitFor();
  });

  it('keeps a new token on show, and takes the forms from a demoted admin', async () => {
    await addBot(server, 'deploy');
    const dee = await addPerson(server, 'dee', { admin: true });
    const chat = await openChat(openPage, dee);
    await chat.openFromAccountMenu('Manage workspace');
    await chat.button('Bots').click();
    await chat.field('Bot name').fill('deploy');
    await chat.button('Create token').dblclick();
    const token = await chat.field('Bot token').inputValue();
    await chat.button('Revoke').nth(1).click();
    await chat.confirm('Revoke');
    await expect.poll(() => chat.button('Revoke').count()).toBe(1);
    await chat.page.mouse.click(5, 5);
    await chat.button('People').click();
    await chat.button('Bots').click();
    expect(await chat.field('Bot token').inputValue()).toBe(token);

    await bodyOf(ann.patch(`/v1/users/${dee.user.id}`, { admin: false }));
    await chat.page.getByText('You are no longer an admin').waitFor();
  });

  it('offers no control that must fail', async () => {
    const chat = await openIn('old', { private: true, members: ['bob', 'cy'] }, cy);
    await chat.say('Last words');
    await chat.act('Last words', 'Add reaction');
    await chat.page.keyboard.type('tada');
    await chat.page.getByRole('dialog').getByText('🎉').first().click();
    await chat.row('Last words').locator('.chip').waitFor();
    await expect
      .poll(async () => (await bodyOf(ann.get('/v1/channels/old/messages'))).messages[0].reactions)
      .toHaveLength(1);
    await bodyOf(ann.patch('/v1/channels/old', { archived: true }));
    await expect.poll(() => chat.row('Last words').locator('.chip').isDisabled()).toBe(true);
    await chat.button('Channel details').click();
    await chat.button('Leave').waitFor();
    expect(await chat.button(/^(Remove|Add|Save)$/).count()).toBe(0);
  });

  it('edits the latest message on ↑, clears a caption, and names files before deleting', async () => {
    const chat = await openIn('long');
    const first = await ann.say('the first', { channel: 'long' });
    await sayMany(server, bob, 'filler', 300, 'long');
    await share(ann, 'notes.txt', 'text', { channel: 'long', text: 'a caption' });
    await chat.page.goto(`${server.url}/#/c/long/${first.id}`);
    await chat.page.reload();
    await chat.button('Jump to latest').waitFor();
    await chat.composer.press('ArrowUp');
    expect(await chat.field('Edit message').inputValue()).toBe('a caption');
    await chat.field('Edit message').fill('');
    await chat.button('Save').click();
    await expect
      .poll(
        async () => (await bodyOf(ann.get('/v1/channels/long/messages?limit=1'))).messages[0].text,
      )
      .toBe('');
    await chat.act('notes.txt', 'More actions');
    await chat.choose('Delete');
    await chat.page.getByText('with its 1 file').waitFor();
  });

  it('closes what covers a phone’s page on Back, and fits it either way up', async () => {
    const chat = await openIn('pictures', {}, ann, PHONE);
    const { page } = chat;
    const frames = Buffer.concat([Buffer.alloc(64 * 64 * 3, 0), Buffer.alloc(64 * 64 * 3, 255)]);
    const raw = { width: 64, height: 128, channels: 3, pageHeight: 64 } as const;
    await share(ann, 'blink.gif', await sharp(frames, { raw }).gif().toBuffer(), {
      channel: 'pictures',
    });
    await share(ann, `${'quarterly-report-'.repeat(6)}v12.xlsx`, 'x', { channel: 'pictures' });
    await page.getByText('Animated').waitFor();
    const end = await page.locator('.file-name > :last-child').boundingBox();
    expect(end!.x + end!.width).toBeLessThan(PHONE.viewport.width);

    const address = page.url();
    for (const opener of [
      chat.button('View blink.gif'),
      page.locator('.drawer-button'),
      chat.button('Channel details'),
    ]) {
      await opener.click();
      await expect.poll(() => page.evaluate('history.state')).not.toBe(null);
      await page.goBack();
      await expect.poll(() => dialogs(chat)).toBe(0);
      expect(page.url()).toBe(address);
    }
    await chat.button('Channel details').click();
    await chat.field('Topic').fill('Half typed');
    await page.goBack();
    await chat.confirm('Discard');
    await page.goBack();
    await expect.poll(() => page.url()).not.toBe(address);

    await page.setViewportSize({ width: 844, height: 340 });
    expect((await page.locator('.places').boundingBox())!.height).toBeGreaterThan(200);
  });

  it('asks the first admin to name the workspace', async () => {
    const { secret } = await invite(server, { admin: true });
    const chat = new ChatPage(await openPage(`${server.url}/#/join/${secret}`));
    await chat.field('Name').fill('eve');
    await chat.field('Password').fill(PASSWORD);
    await chat.field('Workspace name (optional)').fill('Harbour');
    await chat.button('Create account').dblclick();
    await expect.poll(() => chat.page.locator('nav .brand').allTextContents()).toEqual(['Harbour']);
  });
});
