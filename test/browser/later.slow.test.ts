import { beforeAll, expect, it } from 'vitest';
import { type Account, addPerson } from '../support/accounts.ts';
import { accessibilityFaults, describeInBrowser } from '../support/browser.ts';
import { openChat } from '../support/chat-page.ts';
import { clientOf } from '../support/client.ts';
import { startTestServer } from '../support/servers.ts';

const LONDON = { timezoneId: 'Europe/London', locale: 'en-GB' };
const inMs = (ms: number) => new Date(Date.now() + ms).toISOString();

describeInBrowser('what comes later, and groups', (openPage) => {
  let ann: Account, bob: Account;
  beforeAll(async () => {
    const server = await startTestServer();
    [ann, bob] = [await addPerson(server, 'ann', { admin: true }), await addPerson(server, 'bob')];
  });

  it('schedules a message, changes it, and gets back one that cannot be sent', async () => {
    const chat = await openChat(openPage, ann, LONDON);
    const client = clientOf(ann);
    const dialog = chat.page.getByRole('dialog');
    const summer = `${new Date().getFullYear() + 1}-07-01T`;
    await chat.composer.fill('Good morning');
    await chat.button('Send later').click();
    await chat.field('Day and time').fill('2020-01-01T09:00');
    await chat.button('Schedule').click();
    await dialog.getByText('That time is in the past.').waitFor();
    expect(await accessibilityFaults(chat.page)).toEqual([]);
    await chat.field('Day and time').fill(`${summer}09:00`);
    await chat.button('Schedule').click();
    await expect.poll(() => client.scheduled()).toMatchObject([{ at: `${summer}08:00:00.000Z` }]);
    expect(await chat.composer.inputValue()).toBe('');

    await chat.page.reload();
    await chat.button('1 message scheduled').click();
    await chat.button('Change').click();
    await chat.field('Text').fill('Good day');
    await chat.button('Save').click();
    await expect.poll(() => client.scheduled()).toMatchObject([{ text: 'Good day' }]);
    await chat.button('Close').click();
    await client.updateScheduled((await client.scheduled())[0].id, { at: inMs(1000) });
    await chat.row('Good day').waitFor();

    await client.createChannel({ name: 'old' });
    await client.schedule('old', { text: 'Too late', at: inMs(2000) });
    await client.updateChannel('old', { archived: true });
    await chat.page.getByRole('alert').getByText('The channel is archived.').waitFor();
    await chat.button('Show').click();
    await chat.button('Copy text').waitFor();
    expect(await accessibilityFaults(chat.page)).toEqual([]);
    await chat.button('Delete').click();
    await dialog.last().getByRole('button', { name: 'Delete' }).click();
    await expect.poll(() => client.scheduled()).toEqual([]);
  });

  it('reminds of a message, and of plain words', async () => {
    const chat = await openChat(openPage, ann, LONDON);
    const client = clientOf(ann);
    const { id } = await bob.say('Sign the lease');
    await chat.act('Sign the lease', 'More actions');
    await chat.choose('Remind me');
    await chat.page.getByRole('button', { name: /^In an hour/ }).click();
    await expect.poll(() => client.reminders()).toMatchObject([{ message: { id } }]);

    await chat.composer.fill('/remind me to call Bob tomorrow at 9');
    await chat.button('Send').click();
    await chat.page.getByText(/“tomorrow at 9” was read as .* 0?9:00/).waitFor();
    expect(await accessibilityFaults(chat.page)).toEqual([]);
    await chat.button('Set reminder').click();
    await expect
      .poll(() => client.reminders())
      .toMatchObject([{}, { message: { text: 'call Bob' } }]);

    await chat.page.evaluate(`location.hash = '#/inbox'`);
    await chat.page.getByText('You are all caught up').waitFor();
    await client.remind(id, inMs(1000));
    await chat.page
      .locator('.card-group', { hasText: 'Sign the lease' })
      .getByText('Reminder')
      .waitFor();
    await chat.page.getByRole('link', { name: /Sign the lease/ }).click();
    await expect
      .poll(async () => (await client.inbox({ unread: true })).items, { timeout: 15_000 })
      .toEqual([]);
  });

  it('makes a group, suggests it, and shows who is in it', async () => {
    const chat = await openChat(openPage, ann);
    await chat.openFromAccountMenu('Groups');
    await chat.field('New group').fill('Deck crew');
    await chat.button('Create group').click();
    await chat.button('Add bob').click();
    await chat.button('Remove bob').waitFor();
    expect(await accessibilityFaults(chat.page)).toEqual([]);
    await chat.button('Close').click();

    await chat.composer.pressSequentially('@de');
    await chat.page.getByRole('option', { name: /deck-crew.*1 member: bob/ }).click();
    await chat.button('Send').click();
    await chat.row('@deck-crew').getByRole('button', { name: '@deck-crew' }).click();
    await chat.page.getByRole('dialog').getByText('bob', { exact: true }).waitFor();
    const { items } = await clientOf(bob).inbox({ unread: true });
    expect(items).toMatchObject([{ reason: 'mention', message: { text: '@deck-crew' } }]);
  });
});
