import { expect, it } from 'vitest';
import { addPerson } from '../support/accounts.ts';
import { bodyOf } from '../support/api.ts';
import { accessibilityFaults, describeInBrowser } from '../support/browser.ts';
import { ChatPage, openChat } from '../support/chat-page.ts';
import { startProvider, visitProvider } from '../support/oidc.ts';
import { startTestCluster } from '../support/servers.ts';

async function start(changes = {}) {
  const provider = await startProvider({ s1: { preferred_username: 'kim' }, s2: {}, s3: {} });
  const [a, b] = await startTestCluster(2, { signOn: { ...provider.settings, ...changes } });
  provider.register(a, b);
  return { a, b };
}

async function signOn(chat: ChatPage, button: string, login: string) {
  await chat.button(button).click();
  await chat.field('Login').fill(login);
  await chat.button('Continue').click();
}

describeInBrowser('single sign-on', (openPage) => {
  it('signs a newcomer in, after they have cancelled once', async () => {
    const { a } = await start({ passwords: false });
    await a.operator.patch('/v1/workspace', { name: 'Acme' });
    const chat = new ChatPage(await openPage(a.url));
    await chat.page.getByText('Acme', { exact: true }).waitFor();
    expect(await chat.field('Password').count()).toBe(0);
    expect(await accessibilityFaults(chat.page)).toEqual([]);
    await chat.button('Sign in with Acme ID').click();
    await chat.button('Cancel').click();
    expect(await chat.page.getByRole('alert').textContent()).toContain('access_denied');
    await chat.button('Back').click();
    await signOn(chat, 'Sign in with Acme ID', 's1');
    await chat.button('Account: kim').waitFor();
    expect(chat.page.url()).not.toContain('code');
  });

  it('takes the callback on another replica, but not in another browser', async () => {
    const { a, b } = await start();
    const chat = new ChatPage(await openPage(a.url));
    const leaving = chat.page.waitForRequest(/\/auth\?/);
    await chat.button('Sign in with Acme ID').click();
    await chat.field('Login').waitFor();
    const { pathname, search } = await visitProvider((await leaving).url(), 's1');

    const stranger = await openPage(b.url + pathname + search);
    expect(await stranger.getByRole('alert').textContent()).toContain('not begun in this browser');
    await chat.page.goto(b.url + pathname + search);
    await chat.button('Account: kim').waitFor();
  });

  it('links an account from Settings, and another by its personal link', async () => {
    const { a } = await start({ signUp: false });
    const ann = await addPerson(a, 'ann', { admin: true });
    const hers = await openChat(openPage, ann);
    await hers.openFromAccountMenu('Settings');
    await signOn(hers, 'Link with Acme ID', 's2');
    await hers.page.getByText('Your account is linked').waitFor();
    await hers.openFromAccountMenu('Sign out');
    await hers.button('Sign in with Acme ID').click();
    await hers.button('Account: ann').waitFor();

    await addPerson(a, 'ben');
    const his = new ChatPage(
      await openPage((await bodyOf(a.operator.post('/v1/users/ben/link', {}))).url),
    );
    await signOn(his, 'Claim with Acme ID', 's3');
    await his.openFromAccountMenu('Settings');
    await his.page.getByText('Linked to your account at').waitFor();
    expect(await his.field('Current password').count()).toBe(0);
    expect(await accessibilityFaults(his.page)).toEqual([]);
  });
});
