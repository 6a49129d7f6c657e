import { beforeAll, expect, it } from 'vitest';
import { type Account, addBot, addPerson } from '../support/accounts.ts';
import { accessibilityFaults, describeInBrowser } from '../support/browser.ts';
import { ChatPage, openChat } from '../support/chat-page.ts';
import { startTestServer } from '../support/servers.ts';

describeInBrowser('what is typed is what is read', (openPage) => {
  let ann: Account, ben: Account, gael: Account;
  beforeAll(async () => {
    const server = await startTestServer();
    ann = await addPerson(server, 'ann');
    ben = await addPerson(server, 'ben');
    gael = await addPerson(server, 'gaël');
    await addBot(server, 'gadget');
  });

  it('sends what was typed, and styles, links and completes it when asked', async () => {
    const chat = await openChat(openPage, ann);
    const { page, composer } = chat;
    const options = () => page.getByRole('option').allTextContents();
    for (const text of ['ok :DD', 'listen on :80']) {
      await page.keyboard.type(text);
      await page.getByRole('option').first().waitFor();
      await composer.press('Enter');
    }
    await page.keyboard.type('```\none\ntwo```\nyes :tad');
    await page.getByRole('option', { name: ':tada:' }).waitFor();
    for (const key of ['ArrowDown', 'ArrowUp', 'Enter', 'Enter']) await composer.press(key);
    await expect
      .poll(() => ann.texts())
      .toEqual(['ok :DD', 'listen on :80', '```\none\ntwo```', 'yes 🎉']);

    await page.keyboard.type('请@ga');
    await expect
      .poll(options)
      .toEqual([expect.stringMatching('gaël'), expect.stringMatching('gadget')]);
    await page.keyboard.type('el\n');
    expect(await composer.inputValue()).toBe('请@gaël ');

    await composer.fill('the docs');
    const after = async (...keys: string[]) => {
      for (const key of keys) await composer.press(key);
      return composer.inputValue();
    };
    expect(await after('Control+a', 'Control+b', 'Control+i')).toBe('**_the docs_**');
    expect(await after('Control+i', 'Control+b', 'Control+e')).toBe('`the docs`');
    expect(await after('Control+z')).toBe('the docs');
    await composer.fill('https://example.org/a');
    await after('Control+a', 'Control+x');
    await composer.fill('the docs');
    expect(await after('Control+a', 'Control+v')).toBe('[the docs](https://example.org/a)');

    await composer.dispatchEvent('keydown', { key: 'л', code: 'KeyK', ctrlKey: true });
    await page.keyboard.type('gael');
    await expect.poll(options).toEqual([expect.stringMatching('gaël')]);
  });

  it('draws numbers whole, prose in its own direction, and the channel that was meant', async () => {
    const { channel } = (await ben.post('/v1/channels', { name: 'plans' })).body;
    await ben.patch('/v1/channels/general', { topic: 'Notes: https://example.org/notes.' });
    const { id } = await ben.say('see #plans');
    for (const text of ['123404. Not found :tada:', '@ann שלום `./run.sh` זה test'])
      await ben.say(text);
    const chat = await openChat(openPage, ann);
    const { page } = chat;
    await ben.patch('/v1/channels/plans', { name: 'roadmap' });
    await ben.post('/v1/channels', { name: 'plans' });
    await ben.patch(`/v1/messages/${id}`, { text: 'do see #plans' });
    const link = chat.row('do see').getByRole('link', { name: '#roadmap' });
    expect(await link.getAttribute('href')).toBe(`#/c/${channel.id}`);
    await page.locator('.topic').getByRole('link', { name: 'https://example.org/notes' }).waitFor();

    await chat.row('Not found 🎉').waitFor();
    const leftOf = async (selector: string) => (await page.locator(selector).boundingBox())!.x;
    expect((await leftOf('.prose li')) - (await leftOf('.prose ol'))).toBeGreaterThan(60);
    expect(await leftOf('.prose bdi.mention')).toBeGreaterThan(await leftOf('.prose p code'));
    expect(await page.locator('.prose:dir(rtl) code:dir(ltr)').textContent()).toBe('./run.sh');

    await page.clock.install();
    await page.reload();
    await page.getByText('Today', { exact: true }).waitFor();
    await page.clock.fastForward('24:00:00');
    await page.getByText('Yesterday', { exact: true }).waitFor();
  });

  it('keeps an edit, and the draft of each tab', async () => {
    await ann.say('a typo');
    const chat = await openChat(openPage, ann);
    await chat.composer.press('ArrowUp');
    await chat.field('Edit message').fill('no typo');
    await chat.page.reload();
    await chat.place('roadmap').click();
    await chat.place('general').click();
    await chat.field('Edit message').press('Enter');
    await expect.poll(() => ann.texts()).toContain('no typo');

    const other = new ChatPage(await chat.page.context().newPage());
    await other.page.goto(chat.page.url());
    await other.composer.waitFor();
    await chat.composer.fill('half a thought');
    await other.say('from the other tab');
    await chat.row('from the other tab').waitFor();
    await chat.page.reload();
    expect(await chat.composer.inputValue()).toBe('half a thought');

    await other.page.reload();
    await expect.poll(() => other.composer.inputValue()).toBe('half a thought');
    await other.page.keyboard.type(', finished\n');
    await chat.row('finished').waitFor();
    await chat.page.reload();
    expect(await chat.composer.inputValue()).toBe('');
  });

  it("does not undo another's change to a channel with a form that was already open", async () => {
    await ann.post('/v1/channels', { name: 'plans', topic: 'Monday' });
    const chat = await openChat(openPage, ann);
    await chat.place('plans').click();
    await chat.field('Message #plans').waitFor();
    await chat.button('Channel details').click();
    await chat.field('Purpose').fill('What comes next');
    await ben.patch('/v1/channels/plans', { topic: 'Tuesday' });
    await chat.page.locator('.topic', { hasText: 'Tuesday' }).waitFor();
    await chat.button('Save').click();
    await chat.button('Save').waitFor({ state: 'detached' });
    const { channel } = (await ben.get('/v1/channels/plans')).body;
    expect(channel).toMatchObject({ topic: 'Tuesday', purpose: 'What comes next' });
  });

  it('offers to add someone who is mentioned in a private channel', async () => {
    await ann.post('/v1/channels', { name: 'secret', private: true });
    const chat = await openChat(openPage, ann);
    await chat.place('secret').click();
    await chat.field('Message #secret').fill('ask @ben, not `@gaël`');
    await chat.composer.press('Enter');
    await chat.page.getByText('ben is not in this channel').waitFor();
    expect(await accessibilityFaults(chat.page)).toEqual([]);
    await chat.button('Add ben').click();
    await chat.confirm('Add to channel');
    await chat.button('Add ben').waitFor({ state: 'detached' });
    expect((await ben.get('/v1/channels/secret')).status).toBe(200);

    const { mentionedChannels } = await gael.say('#secret');
    expect(mentionedChannels).toBeUndefined();
  });
});
