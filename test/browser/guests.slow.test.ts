import { expect, it } from 'vitest';
import { addPerson, PASSWORD } from '../support/accounts.ts';
import { bodyOf } from '../support/api.ts';
import { accessibilityFaults, describeInBrowser } from '../support/browser.ts';
import { ChatPage, openChat } from '../support/chat-page.ts';
import { startTestServer } from '../support/servers.ts';

describeInBrowser('guests in the page', (openPage) => {
  it('takes a guest from an invite, through a change of channels, to being a member', async () => {
    const server = await startTestServer();
    const ann = await addPerson(server, 'ann', { admin: true });
    await addPerson(server, 'zelda');
    await bodyOf(ann.post('/v1/channels', { name: 'launch', private: true }));
    await bodyOf(ann.post('/v1/channels', { name: 'design' }));
    const hers = await openChat(openPage, ann);
    await hers.openFromAccountMenu('Manage workspace');
    await hers.button('Invites').click();
    await hers.field('Joins as').selectOption('guest');
    await hers.page.getByRole('checkbox', { name: 'launch' }).check();
    await hers.field('Last day (optional)').fill('2999-06-30');
    expect(await accessibilityFaults(hers.page)).toEqual([]);
    await hers.button('Create invite').click();
    const link = await hers.field('Invite link').inputValue();

    const his = new ChatPage(await openPage(`${link}.`));
    await his.page.getByRole('heading', { name: 'Join as a guest' }).waitFor();
    await his.field('Name').fill('gus');
    await his.field('Password').fill(PASSWORD);
    await his.button('Create account').click();
    await his.say('Hello from outside');
    await his.row('Hello from outside').getByText('Guest', { exact: true }).waitFor();
    expect([await his.place('general').count(), await his.button('New channel').count()]).toEqual([
      0, 0,
    ]);
    await his.button('1 guest').click();
    await his.button('Leave').waitFor();
    expect([await his.button('Remove').count(), await his.button('Add').count()]).toEqual([0, 0]);
    await his.page.keyboard.press('Escape');

    await hers.button('People').click();
    await hers.button('Manage gus').click();
    await hers.choose('Change channels');
    expect(await hers.field('Last day (optional)').inputValue()).toBe('2999-06-30');
    await hers.page.getByRole('checkbox', { name: 'launch' }).uncheck();
    await hers.page.getByRole('checkbox', { name: 'design' }).check();
    await hers.button('Save').click();
    await hers.confirm('Add');
    await his.place('design').waitFor();
    expect(await his.place('launch').count()).toBe(0);
    await his.button('New direct message').click();
    await his.page.getByRole('checkbox', { name: 'zelda' }).waitFor();
    await his.page.keyboard.press('Escape');

    await hers.button('Manage gus').click();
    await hers.choose('Make a member');
    await hers.button('Make a member').click();
    await his.place('general').waitFor();
    await his.button('New channel').waitFor();

    await hers.button('Invites').click();
    await hers.page.getByText(/by ann · 1 use/).waitFor();
    await hers.button('Revoke').first().click();
    await hers.page
      .getByRole('dialog', { name: 'Revoke this?' })
      .getByRole('button', { name: 'Revoke' })
      .click();
    await hers.page
      .getByText(/for guests/)
      .last()
      .waitFor({ state: 'detached' });
    const late = await openPage(link);
    await late.getByText('has been used or revoked').waitFor();
    expect(await late.getByLabel('Password').count()).toBe(0);
  });
});
