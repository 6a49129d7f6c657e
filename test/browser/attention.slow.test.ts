import { beforeAll, expect, it } from 'vitest';
import { actingAs } from '../../server/chat/core/actor.ts';
import { type Account, addPerson } from '../support/accounts.ts';
import { accessibilityFaults, describeInBrowser } from '../support/browser.ts';
import { type ChatPage, openChat, sayMany } from '../support/chat-page.ts';
import { startTestServer, type TestServer } from '../support/servers.ts';

const PHONE = { viewport: { width: 360, height: 640 }, isMobile: true, hasTouch: true };
const CHANNELS = Array.from({ length: 40 }, (_, index) => `room-${index + 10}`);

const unreadItems = (account: Account) => async () =>
  (await account.get('/v1/inbox?unread=true')).body.items.map(({ message }) => message.text);

const entries = ({ page }: ChatPage) =>
  page.getByRole('region', { name: 'Inbox' }).getByRole('link');

describeInBrowser('attention', (openPage) => {
  let server: TestServer, ben: Account, cy: Account;
  beforeAll(async () => {
    server = await startTestServer();
    ben = await addPerson(server, 'ben', { admin: true });
    cy = await addPerson(server, 'cy');
    const create = (name) => server.chat.channels.create(actingAs(ben.user.id), { name });
    await Promise.all(CHANNELS.map(create));
  });

  /** Someone who had read everything, and has been away for a day. */
  async function morningOf(name: string) {
    const person = await addPerson(server, name);
    const own = await person.say('My old question', { channel: 'room-11' });
    const other = await ben.say('An old thread', { channel: 'room-12' });
    await Promise.all(['room-11', 'room-12'].map((room) => sayMany(server, cy, 'older', 60, room)));
    await person.put('/v1/read', {});

    const direct = async (from: Account, text: string) => {
      const { channel } = (await from.post('/v1/direct-messages', { users: [name] })).body;
      return from.say(text, { channel: channel.id });
    };
    const waiting = [
      await ben.say('A reply that names nobody', { channel: 'room-11', replyTo: own.id }),
      await cy.say(`@${name} in an old thread`, { channel: 'room-12', replyTo: other.id }),
      await ben.say(`@${name} far down the list`, { channel: 'room-48' }),
      await direct(ben, 'A word from ben'),
      await direct(cy, 'A word from cy'),
    ].map(({ text }) => text);
    const busy = CHANNELS.filter((room, index) => index > 5 || room === 'room-12');
    const count = (room) => (['room-12', 'room-48'].includes(room) ? 105 : 2);
    await Promise.all(busy.map((room) => sayMany(server, cy, 'chatter', count(room), room)));
    return { person, waiting: waiting.toReversed() };
  }

  it('keeps replies in the inbox when their channels are read, and finds all by keyboard', async () => {
    const { person, waiting } = await morningOf('ann');
    const chat = await openChat(openPage, person);
    const { page } = chat;
    await expect.poll(() => page.title()).toMatch(/^\(5\) #general/);
    const forMe = page.getByRole('list', { name: 'For you' }).locator('.clipped');
    expect(await forMe.allTextContents()).toEqual(['room-12', 'room-48', 'ben', 'cy']);
    await chat.button('More unread below').waitFor();
    expect(await accessibilityFaults(page)).toEqual([]);

    await chat.place('room-11').click();
    await chat.place('room-12').click();
    await chat.button('106 unread messages').click();
    await chat.button('Jump to latest').click();
    const counted = async () => (await person.get('/v1/activity?channel=room-12')).body.activity;
    await expect.poll(counted).toMatchObject([{ count: 0, inbox: 1 }]);
    expect(await unreadItems(person)()).toEqual(waiting);

    for (const [index, text] of waiting.entries()) {
      await page.keyboard.press('Control+g');
      await expect.poll(() => entries(chat).count()).toBe(waiting.length - index);
      if (index === 0) expect(await accessibilityFaults(page)).toEqual([]);
      await expect.poll(() => page.locator(':focus').textContent()).toContain(text);
      await page.keyboard.press('Enter');
      await chat.row(text).waitFor();
      await expect.poll(unreadItems(person)).toEqual(waiting.slice(index + 1));
    }
    await page.keyboard.press('Control+g');
    await page.getByText('You are all caught up').waitFor();
    await expect.poll(() => page.title()).toMatch(/^Inbox/);

    await chat.button('Mark everything as read').click();
    await chat.button('Mark all read').click();
    await expect.poll(() => page.locator('.sidebar [data-unread]').count()).toBe(0);
  });

  it('scrolls a long inbox, and asks what a thread is about only when it nears the screen', async () => {
    const eli = await addPerson(server, 'eli');
    const ask = async (_, index) => {
      const { id } = await eli.say(`Question ${index}`);
      await ben.say('An answer', { replyTo: id });
    };
    await Promise.all(Array.from({ length: 40 }, ask));
    const chat = await openChat(openPage, eli);
    const asked = [];
    chat.page.on(
      'request',
      (request) => /\/v1\/messages\/\w+$/.test(request.url()) && asked.push(request),
    );
    await chat.place('Inbox').click();
    const cards = chat.page.locator('.card-group');
    await cards
      .first()
      .getByText(/Question/)
      .waitFor();
    await cards.first().hover();
    await chat.page.mouse.wheel(0, 10_000);
    const { height } = chat.page.viewportSize();
    await expect.poll(async () => (await cards.last().boundingBox()).y).toBeLessThan(height);
    await cards
      .last()
      .getByText(/Question/)
      .waitFor();
    expect(asked.length).toBeLessThan(35);
  });

  it('finds all from the inbox on a phone, where one is dismissed unseen', async () => {
    const { person, waiting } = await morningOf('dee');
    const chat = await openChat(openPage, person, { ...PHONE, colorScheme: 'dark' });
    const { page } = chat;
    await chat.button('Channels').tap();
    await chat.place('Inbox 5 unread').waitFor();
    expect(await accessibilityFaults(page)).toEqual([]);
    await chat.place('Inbox').tap();
    await expect.poll(() => entries(chat).count()).toBe(5);
    expect(await accessibilityFaults(page)).toEqual([]);
    await chat.button('Mark as read').first().tap();
    for (const [index, text] of [...waiting.entries()].slice(1)) {
      await expect.poll(() => entries(chat).count()).toBe(waiting.length - index);
      await entries(chat).filter({ hasText: text }).tap();
      await chat.row(text).waitFor();
      await expect.poll(unreadItems(person)).toEqual(waiting.slice(index + 1));
      await page.goBack();
    }
    await page.getByText('You are all caught up').waitFor();
  });

  it('marks unread, saves, stars, mutes, leaves and joins, on every device', async () => {
    const eve = await addPerson(server, 'eve');
    const [chat, other] = [await openChat(openPage, eve), await openChat(openPage, eve)];
    const { page } = chat;
    const options = async (item: string) => {
      await chat.button('Channel options').click();
      await chat.choose(item);
    };
    await ben.say('Come back to this', { channel: 'room-10' });
    await other.place('room-10 1 unread').waitFor();
    await chat.place('room-10').click();
    await other.place('room-10 1 unread').waitFor({ state: 'detached' });
    for (const item of ['Save for later', 'Mark unread from here']) {
      await chat.act('Come back to this', 'More actions');
      await chat.choose(item);
    }
    await other.place('room-10 1 unread').waitFor();
    await chat.place('room-10 1 unread').waitFor();
    await chat.place('Saved').click();
    await page.getByRole('link', { name: /Come back to this/ }).waitFor();
    expect(await accessibilityFaults(page)).toEqual([]);
    await page.getByRole('link', { name: /Come back to this/ }).click();
    await other.place('room-10 1 unread').waitFor({ state: 'detached' });

    await options('Star');
    await other.page.getByRole('list', { name: 'Starred' }).getByText('room-10').waitFor();
    await options('Mute');
    await other.place('room-10 muted').waitFor();
    await options('Leave channel');
    await other.place('room-10').waitFor({ state: 'detached' });
    await ben.say('@eve all the same', { channel: 'room-10' });
    await entries(chat).filter({ hasText: 'all the same' }).waitFor();
    await page.keyboard.press('e');
    await expect.poll(unreadItems(eve)).toEqual([]);

    await chat.button('Browse channels').click();
    expect(await accessibilityFaults(page)).toEqual([]);
    await chat.button('Join room-10').click();
    await other.place('room-10').waitFor();
  });

  it('offers notifications when one is missed, and is smooth in its dialogs', async () => {
    const fay = await addPerson(server, 'fay', { admin: true });
    const chat = await openChat(openPage, fay, { permissions: ['notifications'] });
    const { page } = chat;
    await page.evaluate(`window.shown = []; window.Notification = class extends EventTarget {
      static permission = 'default';
      close() {}
      static requestPermission = async () => (Notification.permission = 'granted');
      constructor(title, { body }) { super(); shown.push(body); }
    }; undefined`);
    const root = await fay.say('A question', { channel: 'room-13' });
    await ben.say('Missed', { channel: 'room-13', replyTo: root.id });
    await chat.button('Turn on notifications').click();
    await chat.button('Turn on notifications').waitFor({ state: 'detached' });
    await ben.say('Heard', { channel: 'room-13', replyTo: root.id });
    await expect.poll(() => page.evaluate('shown')).toEqual(['Heard']);

    await chat.button('New direct message').click();
    await chat.field('Find people').fill('be');
    await page.keyboard.press('Enter');
    await page.getByRole('region', { name: 'ben' }).waitFor();
    await chat.button(/^Replica: .* connected$/).waitFor();

    await chat.openFromAccountMenu('Manage workspace');
    await chat.button('Create invite').click();
    await page.getByText('opens only on the machine').waitFor();
    await chat.button('Channels').click();
    await chat.field('Choose the channels that newcomers start with').check();
    await page.getByRole('checkbox', { name: 'room-20' }).check();
    await chat.button('Save').click();
    await page.getByText('Saved.').waitFor();
    expect(await chat.field('Choose the channels that newcomers start with').isChecked()).toBe(
      true,
    );
    expect(await page.getByRole('checkbox', { name: 'room-20' }).isChecked()).toBe(true);
    await chat.button('Close').click();
    const newcomer = await openChat(openPage, await addPerson(server, 'gil'));
    const listed = newcomer.page.getByRole('list', { name: 'Channels' }).getByRole('link');
    expect(await listed.allTextContents()).toEqual(['general', 'room-20']);

    const tab = await page.context().newPage();
    await tab.goto(server.url);
    await tab.locator('.scroller').waitFor();
    await chat.openFromAccountMenu('Sign out');
    await tab.getByRole('button', { name: 'Sign in' }).waitFor();
    expect(await tab.getByRole('alert').count()).toBe(0);
  });
});
