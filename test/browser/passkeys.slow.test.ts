import { readFileSync } from 'node:fs';
import type { Page } from 'playwright-core';
import { renderSVG } from 'uqr';
import { expect, it } from 'vitest';
import { addPerson, PASSWORD } from '../support/accounts.ts';
import { bodyOf } from '../support/api.ts';
import { accessibilityFaults, describeInBrowser } from '../support/browser.ts';
import { ChatPage, openChat, startPair } from '../support/chat-page.ts';
import { tempDir } from '../support/cleanup.ts';
import { startTestServer } from '../support/servers.ts';
import { until } from '../support/until.ts';

const PHONE = { viewport: { width: 390, height: 800 }, hasTouch: true, isMobile: true };

/** A browser allows passkeys at `localhost`, on any port, and not at its number. */
const byName = ({ url }: { url: string }) => ({ url: url.replace('127.0.0.1', 'localhost') });

async function plugInAuthenticator(page: Page) {
  const devTools = await page.context().newCDPSession(page);
  await devTools.send('WebAuthn.enable');
  await devTools.send('WebAuthn.addVirtualAuthenticator', {
    options: {
      protocol: 'ctap2',
      transport: 'internal',
      hasResidentKey: true,
      hasUserVerification: true,
      isUserVerified: true,
    },
  });
}

describeInBrowser('passkeys and the audit log in the page', (openPage) => {
  it('adds a passkey, requires one of everyone, and signs in on a replica that is cut off', async () => {
    const { a, b, link } = await startPair();
    const ann = await addPerson(a, 'ann', { admin: true });
    await addPerson(a, 'bob');
    const hers = await openChat(openPage, ann.at(byName(a)));
    await plugInAuthenticator(hers.page);
    await hers.openFromAccountMenu('Settings');
    await hers.button('Add a passkey').click();
    await hers.button(/^Rename /).click();
    await hers.field('Name').fill('Laptop');
    await hers.button('Save').click();
    await hers.button('Remove Laptop').waitFor();
    await hers.button('Add a passkey').click();
    await hers.page.getByText('already has a passkey').waitFor();
    expect(await accessibilityFaults(hers.page)).toEqual([]);
    await hers.button('Close').click();

    await hers.openFromAccountMenu('Manage workspace');
    await hers.button('Workspace').click();
    await hers.field('Domain of passkeys').fill('localhost');
    await hers.field('Require a passkey of').selectOption('everyone');
    await hers.button('Save passkey rule').click();
    await hers.page.getByText('asked to add one: bob').waitFor();
    await hers.button('Change').click();
    await until('b has the rule', () => b.chat.passkeys.domain);
    link.cut();

    await hers.page.goto(byName(b).url);
    await hers.button('Sign in with a passkey').click();
    await hers.composer.waitFor();

    const his = new ChatPage(await openPage(b.url, PHONE));
    await his.page.getByText('127.0.0.1 is a number').waitFor();
    await his.page.goto(byName(b).url);
    await plugInAuthenticator(his.page);
    await his.field('Name').fill('bob');
    await his.field('Password').fill(PASSWORD);
    await his.button('Sign in').click();
    await his.button('Add a passkey and sign in').click();
    await his.composer.waitFor();

    // He loses it.
    const { secret } = await bodyOf(ann.at(b).post('/v1/users/bob/link'));
    const found = new ChatPage(await openPage(`${byName(b).url}/#/claim/${secret}`, PHONE));
    await plugInAuthenticator(found.page);
    await found.field('Password').fill(PASSWORD);
    await found.button('Claim account').click();
    await found.button('Add one now').click();
    await found.page.getByText('requires a passkey').waitFor({ state: 'detached' });
    await his.page.getByText('Your session has ended').waitFor();
  });

  it('signs a phone in with the code on the screen, once', async () => {
    const hers = await openChat(openPage, await addPerson(await startTestServer(), 'ann'));
    await hers.openFromAccountMenu('Settings');
    const made = hers.page.waitForResponse(/phone-codes$/);
    await hers.button('Sign in on your phone').click();
    const { url } = await (await made).json();
    const picture = await hers.page.getByRole('img', { name: 'QR code' }).getAttribute('src');
    expect(decodeURIComponent(picture)).toContain(renderSVG(url, { border: 4 }));
    const phone = new ChatPage(await openPage(url, PHONE));
    await phone.composer.waitFor();
    await (await openPage(url)).getByText('has been used').waitFor();
  });

  it('filters the audit log, and saves it and a channel', async () => {
    const server = await startTestServer({ name: 'a' });
    const ann = await addPerson(server, 'ann', { admin: true });
    const bob = await addPerson(server, 'bob');
    for (let day = 1; day <= 60; day++)
      await bodyOf(ann.put('/v1/channels/general/retention', { days: day }));
    await bodyOf(ann.patch('/v1/users/bob', { admin: true }));
    const { id } = await bob.say('Is <b>this</b> **bold**?\n- one\n- two\n\n`code` :tada:');
    await ann.say('Only the second', { replyTo: id });
    const hers = await openChat(openPage, ann);
    async function save(button: string) {
      const download = hers.page.waitForEvent('download');
      await hers.button(button).click();
      const path = `${tempDir()}/${(await download).suggestedFilename()}`;
      await (await download).saveAs(path);
      return path;
    }

    await hers.openFromAccountMenu('Manage workspace');
    await hers.button('Audit log').click();
    await hers.button('Show older').click();
    await hers.page.getByText('joined as an admin').waitFor();
    await hers.field('By or to').selectOption('bob');
    const entries = hers.page.getByRole('list', { name: 'Audit log' }).locator('p');
    await expect
      .poll(() => entries.allInnerTexts())
      .toEqual(['ann made @bob an admin', 'bob joined as a member, invited by the operator']);
    expect(await accessibilityFaults(hers.page)).toEqual([]);
    expect(readFileSync(await save('Save as CSV'), 'utf8').match(/\r\n/g)).toHaveLength(3);
    await hers.button('Close').click();

    await hers.button('Channel details').click();
    const saved = await openPage(`file://${await save('Save as one file')}`, PHONE);
    expect(await saved.locator('article p').first().innerText()).toBe('Is <b>this</b> bold?');
    expect(await saved.locator('.reply p').innerText()).toBe('Only the second');
  });
});
