import { beforeAll, expect, it } from 'vitest';
import { systemClock } from '../../server/runtime/system.ts';
import { type Account, addPerson } from '../support/accounts.ts';
import { bodyOf } from '../support/api.ts';
import { accessibilityFaults, describeInBrowser } from '../support/browser.ts';
import { openChat, sayMany } from '../support/chat-page.ts';
import { startTestServer, type TestServer } from '../support/servers.ts';

const DAY_MS = 86_400_000;

describeInBrowser('the list of messages', (openPage) => {
  let server: TestServer, ann: Account, ben: Account, root;
  beforeAll(async () => {
    let daysAgo = 40;
    const clock = { ...systemClock, wallMs: () => Date.now() - daysAgo * DAY_MS };
    server = await startTestServer({}, { clock });
    ann = await addPerson(server, 'ann', { admin: true });
    ben = await addPerson(server, 'ben');
    await bodyOf(ann.post('/v1/channels', { name: 'other' }));
    await sayMany(server, ben, 'ancient', 3);
    root = await ann.say('Shall we move the quiz?');
    daysAgo = 1;
    server = await server.restart();
    await sayMany(server, ben, 'earlier', 70);
    daysAgo = 0;
    server = await server.restart();
    await sayMany(server, ben, 'later', 70);
    await ann.say('To Friday', { replyTo: root.id });
    await ben.say('Yes', { replyTo: root.id });
  });

  it('says which day is on screen, covers no text, and comes back to where it was left', async () => {
    const chat = await openChat(openPage, ann);
    const { page } = chat;
    const day = () => page.locator('.history-bar .day').textContent();
    await expect.poll(day).toBe('Today');
    const control = await chat.button(/unread messages/).boundingBox();
    expect(control.y + control.height).toBeLessThanOrEqual(
      (await page.locator('.scroller').boundingBox()).y,
    );

    await expect.poll(() => chat.scrollBy(-400).then(day)).toBe('Yesterday');
    await chat.scrollBy(-37);
    const top = await chat.topOf('earlier 70');
    await chat.place('other').click();
    await page.getByRole('heading', { name: '#other' }).waitFor();
    await page.goBack();
    await expect.poll(() => chat.topOf('earlier 70')).toBe(top);

    await chat.button('Jump to latest').click();
    await expect.poll(day).toBe('Today');
    await chat.place('other').click();
    await page.getByRole('heading', { name: '#other' }).waitFor();
    await ben.say('meanwhile');
    await chat.place('general').click();
    await chat.row('meanwhile').waitFor();
    expect(await chat.button('Jump to latest').count()).toBe(0);
  });

  it('keeps its place when a phone is turned', async () => {
    await bodyOf(ann.post('/v1/channels', { name: 'essays' }));
    await sayMany(server, ann, 'A line that wraps on a narrow screen. '.repeat(4), 40, 'essays');
    const chat = await openChat(openPage, ann, { viewport: { width: 800, height: 400 } });
    await chat.place('essays').click();
    const line = chat.row(/screen\. +30$/).locator('[data-body]');
    await line.evaluate((element) => element.scrollIntoView());
    await chat.scrollBy(0);
    const { y } = await line.boundingBox();

    await chat.page.setViewportSize({ width: 400, height: 800 });
    await chat.button('Channels').waitFor();
    await expect.poll(async () => Math.abs((await line.boundingBox()).y - y)).toBeLessThan(2);
  });

  it('says who replied and when, dates a thread, and pins for everyone', async () => {
    const [hers, his] = await Promise.all([
      openChat(openPage, ann),
      openChat(openPage, ben, { viewport: { width: 375, height: 700 }, colorScheme: 'dark' }),
    ]);
    await hers.page.goto(`${server.url}/#/c/general/${root.id}`);
    expect(await hers.row('Shall we').locator('.thread-chip').textContent()).toMatch(
      /^2 replies.*ben, annToday, \d/,
    );
    await his.button('Pins').click();
    await his.page.getByText('Nothing is pinned').waitFor();

    await hers.act('Shall we', 'More actions');
    await hers.choose('Pin to channel');
    await hers.row('Shall we').getByText('Pinned by ann').waitFor();
    await hers.page.getByRole('link', { name: '2 replies' }).click();
    await hers.thread.getByText('To Friday').waitFor();
    const rules = await hers.thread.locator('.rule:not(.new)').allTextContents();
    expect(rules).toEqual(['2 replies', 'Today']);
    await expect
      .poll(() => hers.thread.locator('.history-bar .day').textContent())
      .toContain(`${new Date(root.sentAt).getDate()}`);

    await his.button('Unpin').waitFor();
    for (const { page } of [hers, his]) expect(await accessibilityFaults(page)).toEqual([]);
    await his.page.getByRole('link', { name: 'Shall we' }).click();
    await his.row('Shall we').waitFor();
    await his.button('Pins').click();
    await his.button('Unpin').click();
    await expect.poll(() => hers.page.getByText('Pinned by').count()).toBe(0);
  });

  it('tells an admin what retention would erase, and then takes it off every page', async () => {
    const [hers, his] = await Promise.all([openChat(openPage, ann), openChat(openPage, ben)]);
    await his.page.goto(`${server.url}/#/c/general/${root.id}`);
    await his.row('ancient 1').waitFor();

    await hers.button('Channel details').click();
    await hers.field('Keep messages').selectOption('For a number of days');
    await hers.field('Days').fill('30');
    await hers.button('Change retention').click();
    await hers.button('Erase 4 messages').waitFor();
    expect(await accessibilityFaults(hers.page)).toEqual([]);
    expect(await ann.texts()).toContain('ancient 1');
    await hers.button('Erase 4 messages').click();

    await expect
      .poll(async () => (await his.texts()).slice(0, 2))
      .toEqual(['This message has expired.', 'earlier 1']);
    await his.button('Channel details').click();
    await his.page.getByText('Messages here are kept for 30 days.').waitFor();
  });
});
