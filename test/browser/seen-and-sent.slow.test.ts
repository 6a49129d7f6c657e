import { once } from 'node:events';
import { type AddressInfo, connect } from 'node:net';
import { createServer } from 'node:tls';
import { beforeAll, expect, it } from 'vitest';
import { type Account, PASSWORD, addPerson } from '../support/accounts.ts';
import { accessibilityFaults, describeInBrowser } from '../support/browser.ts';
import { ChatPage, openChat, sayMany, startPair } from '../support/chat-page.ts';
import { LAN_HOST } from '../support/chromium.ts';
import { defer } from '../support/cleanup.ts';
import { expectConverged, expectLinked } from '../support/converged.ts';
import { startProxy } from '../support/proxy.ts';
import { selfSigned } from '../support/self-signed.ts';
import { type TestServer, startTestServer } from '../support/servers.ts';

const PHONE = { viewport: { width: 360, height: 640 }, isMobile: true, hasTouch: true };

const inboxOf = (account: Account) => async () =>
  (await account.get('/v1/inbox?unread=true')).body.items.map(({ message }) => message.text);
const countOf = (account: Account, channel: string) => async () =>
  (await account.get(`/v1/activity?channel=${channel}`)).body.activity[0]?.count ?? 0;

/** Leaving sends what has been read, and the outbox keeps its order, so it is there before `text`. */
async function flush(chat: ChatPage, text: string) {
  await chat.page.evaluate(`dispatchEvent(new Event('blur'))`);
  await chat.say(text);
  await chat.row(text).waitFor();
}

async function startHttps({ url }: { url: string }) {
  const server = createServer(selfSigned(), (client) => {
    const replica = connect(Number(new URL(url).port), '127.0.0.1');
    for (const socket of [client, replica]) socket.on('error', () => {});
    client.on('close', () => replica.destroy());
    client.pipe(replica).pipe(client);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  defer(() => void server.close());
  const network = await startProxy({
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
  });
  return { ...network, url: `https://${LAN_HOST}:${network.port}` };
}

describeInBrowser('read means seen, and sent means sent', (openPage) => {
  let server: TestServer, ben: Account;
  beforeAll(async () => {
    server = await startTestServer();
    ben = await addPerson(server, 'ben', { admin: true });
  });

  /** A person, and a channel in which ben writes to them. */
  async function meet(name: string) {
    const person = await addPerson(server, name);
    const channel = `for-${name}`;
    await ben.post('/v1/channels', { name: channel });
    const say = (text: string, more = {}) => ben.say(text, { channel, ...more });
    const chatter = (count: number) => sayMany(server, ben, 'note', count, channel);
    return { person, channel, say, chatter };
  }

  it('reads the mention that was opened, though it has replies, and not one that was jumped over', async () => {
    const { person, say, chatter } = await meet('ann');
    const first = await say('@ann first');
    await say('a reply', { replyTo: first.id });
    await chatter(40);
    await say('@ann second');
    await chatter(40);
    const chat = await openChat(openPage, person);
    await chat.place('Inbox').click();
    await chat.page.getByRole('link', { name: /@ann first/ }).click();
    await expect.poll(inboxOf(person)).toEqual(['@ann second', 'a reply']);
    await chat.say('On it');
    await chat.row('On it').waitFor();
    await chat.page.keyboard.press('Escape');
    await flush(chat, 'Done');
    expect(await inboxOf(person)()).toEqual(['@ann second', 'a reply']);
    expect(await accessibilityFaults(chat.page)).toEqual([]);
    await chat.button('1 unread mention').click();
    await expect.poll(inboxOf(person)).toEqual(['a reply']);
  });

  it('reads nothing while nobody is there, or under a dialog or the drawer', async () => {
    const { person } = await meet('bo');
    const { id } = (await ben.post('/v1/direct-messages', { users: ['bo'] })).body.channel;
    const chat = await openChat(openPage, person, PHONE);
    const { page } = chat;
    await page.clock.install();
    await page.goto(`${server.url}/#/c/${id}`);
    await chat.field('Message ben').tap();
    const escape = () => page.keyboard.press('Escape');
    const absences = {
      idle: () => page.clock.runFor(61_000),
      unfocused: () => page.evaluate(`dispatchEvent(new Event('blur'))`),
      searching: () => chat.button('Search').tap(),
      'in the drawer': () => chat.button('Channels').tap(),
    };
    for (const [how, leave] of Object.entries(absences)) {
      await leave();
      await ben.say(how, { channel: id });
      await chat.row(how).waitFor();
      await page.clock.runFor(3000);
      expect([await page.title(), await inboxOf(person)()]).toEqual(['(1) ben · Causeway', [how]]);
      await escape();
      await expect.poll(inboxOf(person)).toEqual([]);
    }
  });

  it('keeps a mark through a reload and a fresh start, and leads to replies in an old thread', async () => {
    const { person, channel, say, chatter } = await meet('cy');
    const old = await say('an old question');
    await chatter(50);
    await say('come back to this');
    await person.put('/v1/read', {});
    const chat = await openChat(openPage, person);
    const { page } = chat;
    await chat.place(channel).click();
    await chat.act('come back to this', 'More actions');
    await chat.choose('Mark unread from here');
    await expect.poll(countOf(person, channel)).toBe(1);
    for (const reopen of [
      () => page.goto('about:blank').then(() => page.goto(server.url)),
      () => page.reload(),
    ]) {
      await reopen();
      await chat.row('come back to this').waitFor();
      await chat.button('Marked as unread').waitFor();
    }
    await chat.place('general').click();
    await flush(chat, 'elsewhere');
    expect(await countOf(person, channel)()).toBe(1);
    await chat.place(channel).click();
    await expect.poll(countOf(person, channel)).toBe(0);

    await chat.place('general').click();
    for (const text of ['one more thing', 'and another']) await say(text, { replyTo: old.id });
    await chat.place(`${channel} 2 unread`).click();
    await chat.button('New replies in 1 thread').waitFor();
    await flush(chat, 'still here');
    expect(await countOf(person, channel)()).toBe(2);
    await chat.button('New replies in 1 thread').click();
    await chat.thread.getByText('and another').waitFor();
    await expect.poll(countOf(person, channel)).toBe(0);
  });

  it('sends a pasted and a dropped file after a reload, and holds up only their conversation', async () => {
    const { person, channel } = await meet('di');
    const chat = await openChat(openPage, person);
    const { page } = chat;
    const held = [];
    await page.context().route(/\/v1\/files\?/, (route) => void held.push(route));
    await chat.place(channel).click();
    await chat.field(`Message #${channel}`).waitFor();
    await chat.handOver(chat.composer, 'paste', 'pasted.txt', Buffer.from('one'));
    await chat.handOver(page.locator('.scroller'), 'drop', 'dropped.txt', Buffer.from('two'));
    await expect.poll(() => held.length).toBe(2);
    await page.keyboard.type('with files\nafter them\n');
    expect(await chat.pending()).toEqual(['with files', 'after them']);
    await chat.place('general').click();
    await chat.field('Message #general').waitFor();
    await chat.say('not held up');
    await expect.poll(() => person.texts()).toContain('not held up');
    expect([held.length, await person.texts(channel)]).toEqual([2, []]);

    await page.reload();
    await expect.poll(() => held.length).toBe(3);
    await page.context().unrouteAll({ behavior: 'ignoreErrors' });
    await held[2].continue().catch(() => {});
    await expect
      .poll(() => person.history(channel))
      .toMatchObject([
        { text: 'with files', files: [{ name: 'pasted.txt' }, { name: 'dropped.txt' }] },
        { text: 'after them' },
      ]);
  });

  it('gives back the text and the file of a post whose upload was stopped', async () => {
    const { person } = await meet('ed');
    const chat = await openChat(openPage, person, PHONE);
    await chat.page.route(/\/v1\/files\?/, () => {});
    await chat.handOver(chat.composer, 'paste', 'large.bin', Buffer.from('one'));
    await chat.composer.fill('my words');
    await chat.button('Send').tap();
    await chat.button('Stop').tap();
    await chat.page.getByText('Not sent. You stopped the upload.').waitFor();
    await chat.button('Edit').tap();
    await chat.button('Cancel large.bin').waitFor();
    expect([await chat.composer.inputValue(), await chat.pending()]).toEqual(['my words', []]);
  });

  it('at an https address, reloads offline with its late counts, and keeps every choice made there', async () => {
    const { a, b, link } = await startPair();
    const [fay, gus] = [await addPerson(a, 'fay'), await addPerson(a, 'gus')];
    await gus.post('/v1/channels', { name: 'other' });
    const { id } = await gus.say('worth keeping');
    await expectConverged(a, b);
    link.cut();
    await gus.at(b).say('late', { channel: 'other' });
    const network = await startHttps(a);
    const chat = await openChat(openPage, fay.at(network), { ignoreHTTPSErrors: true });
    const { page } = chat;
    await expect
      .poll(() => page.evaluate('navigator.serviceWorker.controller?.state'))
      .toBe('activated');
    await gus.say('on time', { channel: 'other' });
    link.heal();
    await chat.place('other 2 unread').waitFor();
    await expect.poll(chat.offlineCopy).toMatch(/"count":2/);
    await page.evaluate(`localStorage.removeItem('causeway.replicas')`);
    network.cut();
    await page.reload();
    await page.getByText('Offline.').waitFor();
    await chat.place('other 2 unread').waitFor();

    for (const item of ['Pin to channel', 'Save for later', 'Mark unread from here']) {
      await chat.act('worth keeping', 'More actions');
      await chat.choose(item);
    }
    await chat.button('Channel options').click();
    await chat.choose('Star');
    await chat.openFromAccountMenu('Settings');
    await chat.field('Notify me of').selectOption('all');
    await chat.button('Close').click();
    await chat.openFromAccountMenu('Sign out');
    await page.getByText('5 messages or changes have not been sent').waitFor();
    await page.keyboard.press('Escape');
    await page.reload();
    await chat.row('worth keeping').getByText('Pinned by fay').waitFor();
    await page
      .getByRole('list', { name: 'Starred' })
      .getByRole('link', { name: 'general 1 unread' })
      .waitFor();

    network.heal();
    await expect
      .poll(async () => (await fay.get('/v1/preferences')).body.preferences)
      .toMatchObject({ notify: 'all', saved: [id] });
    expect((await fay.get('/v1/channels/general/preferences')).body.preferences.starred).toBe(true);
    expect((await fay.history())[0].pinned).toBeDefined();
    expect(await countOf(fay, 'general')()).toBe(1);
  });

  it('signs in on another replica while its own is down, and goes back when that returns', async () => {
    const a = await startTestServer({ name: 'a', discover: true });
    const b = await startTestServer({ name: 'b', peers: [a.address], discover: true });
    await expectLinked(a, 1);
    const chat = await openChat(openPage, await addPerson(a, 'hal'));
    await expect
      .poll(() => chat.page.evaluate(`localStorage['causeway.replicas']`))
      .toContain(b.url);
    await chat.openFromAccountMenu('Sign out');
    await chat.field('Name').fill('hal');
    await chat.field('Password').fill(PASSWORD);
    await expectConverged(a, b);
    await a.stop();
    await chat.button('Sign in').click();
    await chat.button(/^Replica: b/).waitFor();
    await chat.say('from afar');
    await a.restart();
    await chat.button(/^Replica: a/).waitFor();
    await chat.say('home again');
    await expect.poll(chat.texts).toEqual(['from afar', 'home again']);
  });

  it('takes up the drafts and the outbox that a page of version 1.1 left', async () => {
    const { person, channel: name } = await meet('ivy');
    const { id, channel } = await person.say('a typo', { channel: name });
    const chat = new ChatPage(await openPage(`${server.url}/healthz`));
    const { token, user } = person;
    await chat.page.evaluate(
      async ({ token, user, id, channel }) => {
        const leave = (name, store, keyPath, value, key?) =>
          new Promise((resolve) => {
            const request = indexedDB.open(`causeway.${name}`, 1);
            request.onupgradeneeded = () => {
              request.result.createObjectStore(store, { keyPath });
              if (store === 'outbox') request.result.createObjectStore('position');
            };
            request.onsuccess = () => {
              const writing = request.result.transaction(store, 'readwrite');
              writing.objectStore(store).put(value, key);
              writing.oncomplete = resolve;
            };
          });
        const attachments = [{ name: 'a.txt', blob: new Blob(['bytes']) }];
        const post = { key: 'p', queuedAtMs: 1, channel, text: 'unsent', attachments };
        const edit = { key: 'e', queuedAtMs: 2, kind: 'edit', message: id, text: 'no typo' };
        await leave(user.id, 'outbox', 'key', post);
        await leave(`${user.id}.changes`, 'changes', 'key', edit);
        await leave('cache', 'cache', null, { format: 1, snapshot: {} }, 'latest');
        localStorage['causeway.session'] = JSON.stringify({ token, user });
        localStorage[`causeway.draft.${user.id}.${channel}`] = 'half a thought';
      },
      { token, user, id, channel },
    );
    await chat.page.goto(`${server.url}/#/c/${channel}`);
    await expect
      .poll(() => person.history(channel))
      .toMatchObject([
        { text: 'no typo' },
        { text: 'unsent', files: [{ name: 'a.txt', bytes: 5 }] },
      ]);
    expect(await chat.composer.inputValue()).toBe('half a thought');
  });
});
