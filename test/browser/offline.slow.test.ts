import { once } from 'node:events';
import { createServer } from 'node:http';
import { type AddressInfo, connect } from 'node:net';
import { expect, it } from 'vitest';
import { type Account, addPerson } from '../support/accounts.ts';
import { accessibilityFaults, describeInBrowser } from '../support/browser.ts';
import { ChatPage, openChat } from '../support/chat-page.ts';
import { LAN_HOST } from '../support/chromium.ts';
import { defer } from '../support/cleanup.ts';
import { expectConverged } from '../support/converged.ts';
import { startProcess } from '../support/processes.ts';
import { startProxy } from '../support/proxy.ts';
import { startTestServer } from '../support/servers.ts';

const installed = ({ page }: ChatPage) =>
  expect.poll(() => page.evaluate('navigator.serviceWorker.controller?.state')).toBe('activated');

async function edit(chat: ChatPage, text: string, next: string) {
  await chat.act(text, 'More actions');
  await chat.choose('Edit');
  await chat.field('Edit message').fill(next);
  await chat.field('Edit message').press('Enter');
  await chat.row(next).waitFor();
}

async function secondTab({ page }: ChatPage) {
  const tab = new ChatPage(await page.context().newPage());
  await tab.page.goto(page.url());
  await tab.page.locator('.scroller').waitFor();
  return tab;
}

const messagesOf = async (account: Account) =>
  (await account.history()).map(({ text, deleted, reactions, files }) =>
    [deleted ? '(deleted)' : text, reactions?.[0].emoji, files?.[0].name].filter(Boolean).join(' '),
  );

describeInBrowser('the app without its server', (openPage) => {
  it('can be installed, and reloads onto another replica when its own has died', async () => {
    const a = await startProcess({ name: 'a', discover: true });
    const b = await startProcess({ name: 'b', peers: [a.address], discover: true });
    const ann = await addPerson(a, 'ann');
    await expectConverged(a, b);
    const chat = await openChat(openPage, ann);
    const { page } = chat;
    await installed(chat);
    const devtools = await page.context().newCDPSession(page);
    const { installabilityErrors } = await devtools.send('Page.getInstallabilityErrors');
    expect(installabilityErrors.filter(({ errorId }) => errorId !== 'in-incognito')).toEqual([]);
    await expect.poll(() => page.evaluate(`localStorage['causeway.replicas']`)).toContain(b.url);

    await a.kill();
    await ann.at(b).say('```js\nconst a = 1;\n```\n:tada:');
    await devtools.send('Network.clearBrowserCache');
    await page.reload();
    await chat.row('🎉').locator('.hljs-keyword').waitFor();
    await chat.say('from a page of the dead');
    await expect.poll(() => ann.at(b).texts()).toContain('from a page of the dead');
  });

  it('opens on what it last had, takes every kind of write in two tabs, and catches up', async () => {
    const a = await startProcess({ name: 'a' });
    const [ann, ben] = [await addPerson(a, 'ann'), await addPerson(a, 'ben')];
    await ben.post('/v1/channels', { name: 'secret', private: true, members: ['ann'] });
    await ben.say('private words', { channel: 'secret' });
    const doomed = await ben.say('doomed words');
    for (const text of ['a typo', 'a mistake']) await ann.say(text);
    const chat = await openChat(openPage, ann);
    const { page } = chat;
    await installed(chat);
    await chat.place('secret').click();
    await chat.row('private words').waitFor();
    await expect.poll(async () => (await ann.get('/v1/unread')).body.unread).toEqual([]);
    await ben.say('unread news');
    await expect.poll(chat.offlineCopy).toContain('unread news');

    // Another replica goes on meanwhile, at an address that the page has never heard of.
    const b = await startTestServer({ name: 'b', peers: [a.address] });
    await expectConverged(a, b);
    await a.kill();
    await ben.at(b).delete(`/v1/messages/${doomed.id}`);
    await ben.at(b).delete('/v1/channels/secret/members/ann');
    await page.evaluate(`localStorage.removeItem('causeway.replicas')`);
    await page.reload();
    await page.getByText('Offline.').waitFor();
    await chat.row('private words').waitFor();
    await chat.place('general').click();
    await expect.poll(chat.texts).toEqual(['doomed words', 'a typo', 'a mistake', 'unread news']);
    expect(await accessibilityFaults(page)).toEqual([]);

    await chat.say('one');
    await edit(chat, 'a typo', 'first try');
    const tab = await secondTab(chat);
    await edit(tab, 'first try', 'no typo');
    await tab.act('a mistake', 'More actions');
    await tab.choose('Delete');
    await tab.button('Delete').click();
    await tab.page.setInputFiles('input[type=file]', {
      name: 'notes.txt',
      mimeType: 'text/plain',
      buffer: Buffer.from('some notes'),
    });
    await tab.say('two');
    await expect.poll(chat.pending).toEqual(['one', 'two']);
    await tab.page.close();
    await chat.act('unread news', 'Add reaction');
    await chat.button('party popper').first().click();
    await chat.say('three');
    await page.reload();
    await chat.row('no typo').getByText('Saving').waitFor();
    await expect.poll(chat.pending).toEqual(['one', 'two', 'three']);

    await a.restart({ peers: [b.address] });
    await expect
      .poll(() => messagesOf(ann.at(b)))
      .toEqual([
        '(deleted)',
        'no typo',
        '(deleted)',
        'unread news 🎉',
        'one',
        'two notes.txt',
        'three',
      ]);
    await expect.poll(async () => (await ann.get('/v1/unread')).body.unread).toEqual([]);
    await expect.poll(chat.offlineCopy).toContain('three');
    await expect.poll(chat.offlineCopy).not.toMatch(/doomed words|private words|a typo|secret/);
    const fresh = await openChat(openPage, ann);
    await expect.poll(chat.texts).toEqual(await fresh.texts());

    await chat.openFromAccountMenu('Sign out');
    await expect.poll(chat.offlineCopy).toBe('[]');
    await expect.poll(fresh.offlineCopy).toBe('[]');
  });

  it('without a worker or locks, still shows a visited channel and keeps the order of tabs', async () => {
    const server = await startTestServer();
    const network = await startProxy(server);
    const ann = await addPerson(server, 'ann');
    await ann.post('/v1/channels', { name: 'other' });
    await ann.say('take 0');
    const chat = await openChat(
      openPage,
      ann.at({ url: network.url.replace('127.0.0.1', LAN_HOST) }),
    );
    const tab = await secondTab(chat);
    expect(await chat.page.evaluate(`'serviceWorker' in navigator || 'locks' in navigator`)).toBe(
      false,
    );
    await chat.place('other').click();
    await expect.poll(chat.offlineCopy).toContain('take 0');

    network.blackHole();
    await chat.place('general').click();
    await chat.row('take 0').waitFor();
    network.cut();
    for (const take of [1, 2, 3])
      await edit(take % 2 ? chat : tab, `take ${take - 1}`, `take ${take}`);
    const before = server.replica.log.count;
    network.heal();
    await expect.poll(() => ann.texts()).toEqual(['take 3']);
    for (const one of [chat, tab])
      await one.page.getByText('Saving').waitFor({ state: 'detached' });
    expect(server.replica.log.count - before).toBe(3);
  });

  it('reloads for a new build once it has all of it, and keeps the draft', async () => {
    const server = await startTestServer();
    const upgrade = await startUpgradable(server);
    const chat = await openChat(openPage, (await addPerson(server, 'ann')).at(upgrade));
    const { page } = chat;
    const build = () => page.locator('[name=causeway-build]').getAttribute('content');
    const first = await build();
    await installed(chat);
    await chat.composer.fill('half a thought');

    upgrade.to(first!, { withAssets: false });
    await page.reload();
    await chat.composer.waitFor();
    expect(await build()).toBe(first);

    upgrade.to(first!, { withAssets: true });
    await expect.poll(build).toBe('next');
    expect(await chat.composer.inputValue()).toBe('half a thought');
  });
});

/** Stands before a replica, and can restart as if that had another build, with other files. */
async function startUpgradable({ url }: { url: string }) {
  let next: { replaces: string; withAssets: boolean } | undefined;
  const streams = new Set<{ destroy(): void }>();
  const proxy = createServer(async (request, response) => {
    const path = request.url!;
    if (path.includes('/next-') && !next?.withAssets) return response.writeHead(404).end();
    const { method, headers } = request;
    const body = ['GET', 'HEAD'].includes(method!) ? undefined : request;
    const init = { method, headers: { ...headers, 'accept-encoding': 'identity' }, body };
    const answer = await fetch(url + path.replace('/next-', '/'), { ...init, duplex: 'half' });
    let content = Buffer.from(await answer.arrayBuffer());
    if (next && ['/', '/sw.js'].includes(path)) {
      const text = `${content}`.replaceAll(next.replaces, 'next');
      content = Buffer.from(text.replace(/assets\/(?=[\w-]+\.css)/g, 'assets/next-'));
    }
    const passed = [...answer.headers].filter(
      ([name]) => !/^(content-length|transfer-)/.test(name),
    );
    response.writeHead(answer.status, Object.fromEntries(passed)).end(content);
  });
  proxy.on('upgrade', ({ url: path, headers }, client) => {
    const replica = connect(Number(new URL(url).port), '127.0.0.1');
    const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
    replica.write(`GET ${path} HTTP/1.1\r\n${lines.join('')}\r\n`);
    for (const socket of [client, replica]) streams.add(socket.on('error', () => {}));
    client.pipe(replica).pipe(client);
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  const hangUp = () => streams.forEach((socket) => socket.destroy());
  defer(() => {
    hangUp();
    proxy.close().closeAllConnections();
  });
  return {
    url: `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`,
    to(replaces: string, { withAssets }: { withAssets: boolean }) {
      next = { replaces, withAssets };
      hangUp();
    },
  };
}
