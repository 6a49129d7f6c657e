import { beforeAll, expect, it } from 'vitest';
import { type Account, addPerson } from '../support/accounts.ts';
import { accessibilityFaults, describeInBrowser } from '../support/browser.ts';
import { openChat } from '../support/chat-page.ts';
import { LAN_HOST } from '../support/chromium.ts';
import { startTestServer } from '../support/servers.ts';

const PHONE = { viewport: { width: 360, height: 640 }, isMobile: true, hasTouch: true };

describeInBrowser('writing and reading text', (openPage) => {
  let ann: Account, ben: Account;
  beforeAll(async () => {
    const server = await startTestServer();
    ann = await addPerson(server, 'ann');
    ben = await addPerson(server, 'ben');
    await ann.post('/v1/channels', { name: 'odd' });
  });

  it('does not send on the Enter that confirms a composition, in either order of events', async () => {
    const chat = await openChat(openPage, ann);
    const input = await chat.page.context().newCDPSession(chat.page);
    const enter = (windowsVirtualKeyCode: number) =>
      input.send('Input.dispatchKeyEvent', {
        type: 'rawKeyDown',
        key: 'Enter',
        windowsVirtualKeyCode,
      });
    const compose = (text: string) =>
      input.send('Input.imeSetComposition', { text, selectionStart: 1, selectionEnd: 1 });

    await compose('かいぎ');
    await enter(13);
    await input.send('Input.insertText', { text: '会議' });
    // Safari's order.
    await compose('しつ');
    await input.send('Input.insertText', { text: '室' });
    await enter(229);
    expect(await chat.composer.inputValue()).toBe('会議室');

    await chat.page.keyboard.type('!\n');
    await expect.poll(() => ann.texts()).toEqual(['会議室!']);
  });

  it('works by keyboard alone, on plain http with no secure context', async () => {
    const chat = await openChat(openPage, ann.at({ url: ann.url.replace('127.0.0.1', LAN_HOST) }));
    const { page } = chat;
    const press = async (...keys: string[]) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    expect(await page.evaluate('isSecureContext')).toBe(false);
    await page.keyboard.type('Shipped :tad');
    await page.getByRole('option', { name: ':tada:' }).waitFor();
    await press('Tab');
    await page.keyboard.type(':thumbsup: at 10:30: :nosuch:\n');
    await chat.row('Shipped 🎉 👍 at 10:30: :nosuch:').waitFor();

    await press('Shift+Tab', 'Tab', 'Tab', 'Tab', 'Enter');
    await press('ArrowDown', 'ArrowDown', 'ArrowDown', 'Enter');
    await page.getByText('Copied').waitFor();
    await press('Escape', 'Control+v');
    const link = `http://${LAN_HOST}:${new URL(ann.url).port}/#/c/`;
    const draft = await chat.composer.inputValue();
    expect(draft).toContain(link);
    expect(draft).toContain((await ann.history()).at(-1)?.id);

    await press('Alt+ArrowDown');
    expect(await chat.field('Message #odd').inputValue()).toBe('');
    await page.reload();
    await chat.field('Message #odd').waitFor();
    await press('Alt+ArrowUp');
    expect(await chat.field('Message #general').inputValue()).toBe(draft);

    const focused = page.locator('article:focus [data-body]');
    await ann.say('see [this](https://example.org)');
    await chat.row('see this').waitFor();
    await press('Shift+Tab', 'ArrowUp');
    expect(await focused.textContent()).toContain('Shipped');
    await page.keyboard.type('ok');
    expect(await chat.composer.inputValue()).toBe(`${draft}ok`);

    await chat.composer.clear();
    await press('Control+Shift+F');
    await page.keyboard.type('see this');
    await page.getByRole('option', { name: /see this$/ }).waitFor();
    await press('Enter');
    expect(await focused.textContent()).toBe('see this');
  });

  it('notifies on the desktop only when asked to, and only of what is for the person', async () => {
    const chat = await openChat(openPage, ann, { permissions: ['notifications'] });
    await chat.page.evaluate(`window.shown = []; window.Notification = class extends EventTarget {
      static permission = 'granted';
      static requestPermission = async () => 'granted';
      constructor(title, { body }) { super(); shown.push(title + ': ' + body); }
    }; undefined`);
    const { channel } = (await ben.post('/v1/channels', { name: 'news' })).body;
    expect(channel.creator).toBe(ben.user.id);
    await ben.say('@ann too early', { channel: 'news' });
    await chat.place('news 1 mention').waitFor();
    await chat.openFromAccountMenu('Settings');
    await chat.field('Desktop notifications').click();
    await expect.poll(() => chat.field('Desktop notifications').isChecked()).toBe(true);
    await ben.say('for nobody', { channel: 'news' });
    await ben.say('@ann now', { channel: 'news' });
    await expect.poll(() => chat.page.evaluate('shown')).toEqual(['ben in #news: @ann now']);
  });

  it('shows hostile and pathological text as text, within the width of a phone', async () => {
    const chat = await openChat(openPage, ann, PHONE);
    const { page } = chat;
    const hosts = new Set<string>();
    page.on('request', (request) => hosts.add(new URL(request.url()).origin));
    await chat.button('Channels').tap();
    await chat.place('odd').tap();

    const verbatim = [
      '<script>alert(1)</script>',
      '<img src=x onerror=alert(1)> <!-- hidden -->',
      '[unused]: nowhere',
      `${'> '.repeat(5000)}deep`,
      `${'*a '.repeat(200)}b${' a*'.repeat(200)}`,
      `${'>'.repeat(490)}${'a\n'.repeat(19_000)}a`,
      '['.repeat(40_000),
      'w'.repeat(5000),
      'مرحبا \u202eبالجميع',
    ];
    for (const text of verbatim) await ben.say(text, { channel: 'odd' });
    await ben.say('\\@here, &#64;channel and 你好@ann', { channel: 'odd' });
    await ben.say(
      '[one](javascript:alert(1)) [two](data:text/html,x) ![cat](http://localhost:1/cat.png)',
      { channel: 'odd' },
    );
    await ben.say(
      `**bold**\n\`\`\`js\nconst ${'x'.repeat(200)} = 1;\n\`\`\`\n${'|head'.repeat(30)}\n${'|-'.repeat(30)}`,
      { channel: 'odd' },
    );
    await page.locator('pre .hljs-keyword').waitFor();

    expect((await chat.texts()).slice(0, -1)).toEqual([
      ...verbatim,
      '@here, &#64;channel and 你好@ann',
      'one two cat',
    ]);
    expect(await page.locator('.prose .mention').allTextContents()).toEqual(['@ann']);
    const links = await page.locator('.prose a').all();
    expect(await Promise.all(links.map((link) => link.getAttribute('href')))).toEqual([
      'http://localhost:1/cat.png',
    ]);
    expect(await page.locator('.prose :is(img, script)').count()).toBe(0);
    expect([...hosts]).toEqual([ann.url]);
    expect(await page.evaluate(`document.querySelector('.scroller').scrollWidth`)).toBe(360);

    await chat.composer.fill('x'.repeat(40_001));
    await page.getByText('1 character too long').waitFor();
    await chat.composer.fill('By touch');
    await chat.button('Send').tap();
    await chat.row('By touch').tap();
    await chat.row('By touch').getByRole('button', { name: 'Reply in thread' }).tap();
    await chat.thread.getByText('No replies yet').waitFor();
    expect(await accessibilityFaults(page)).toEqual([]);
  });

  it("shows a bot's short name as its emoji, where there is one", async () => {
    const { id } = await ben.say('Shipped');
    for (const name of ['tada', 'our-logo']) await ben.put(`/v1/messages/${id}/reactions/${name}`);
    const chat = await openChat(openPage, ann);
    const chips = () => chat.row('Shipped').locator('.chip bdi').allTextContents();
    await expect.poll(chips).toEqual(['🎉', ':our-logo:']);
  });
});
