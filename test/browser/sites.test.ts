import { expect, it } from 'vitest';
import { addPerson, PASSWORD } from '../support/accounts.ts';
import { Api, bodyOf } from '../support/api.ts';
import { accessibilityFaults, describeInBrowser } from '../support/browser.ts';
import { openChat } from '../support/chat-page.ts';
import { startTestServer } from '../support/servers.ts';

describeInBrowser('sites in the page', (openPage) => {
  it('makes a site, says what it holds, and offers there only what works', async () => {
    const shore = await startTestServer();
    const ann = await addPerson(shore, 'ann', { admin: true });
    await bodyOf(ann.post('/v1/channels', { name: 'deck' }));
    await ann.say('Cast off', { channel: 'deck' });
    const ashore = await openChat(openPage, ann);
    await ashore.openFromAccountMenu('Manage workspace');
    await ashore.button('Sites').click();
    await ashore.button('Add a site').click();
    await ashore.field('Name').fill('North Star');
    for (const name of ['general', 'ann'])
      await ashore.page.getByRole('checkbox', { name }).check();
    expect(await accessibilityFaults(ashore.page)).toEqual([]);
    await ashore.button('Add site').click();
    const line = await ashore.field('Start a replica at north-star').inputValue();
    const [, key, address] = /^CAUSEWAY_KEY=(\S+) causeway serve .*--peer (\S+)$/.exec(line);

    const ship = await startTestServer({ key, peers: [address] });
    const signIn = () =>
      new Api(ship.url).post('/v1/sessions', { name: 'ann', password: PASSWORD });
    await expect
      .poll(() => ship.chat.holding.isSettled && ship.replica.log.count)
      .toBe(shore.replica.log.count);
    const { token } = await bodyOf(signIn());
    const aboard = await openChat(openPage, Object.assign(ann.at(ship), { token }));
    await aboard.page.getByText('Held at north-star').waitFor();
    await aboard.say('Ahoy');
    expect(await aboard.place('deck').count()).toBe(0);
    await aboard.button('Account: ann').click();
    await aboard.page.getByRole('menuitem', { name: 'Profile' }).waitFor();
    expect(await aboard.page.getByRole('menuitem', { name: 'Manage workspace' }).count()).toBe(0);
    await aboard.page.keyboard.press('Escape');

    await ashore.button('Change north-star').click();
    await ashore.page.getByRole('checkbox', { name: 'deck' }).check();
    await ashore.button('Save').click();
    await aboard.place('deck').click();
    await aboard.row('Cast off').waitFor();
    await ashore.row('Ahoy').waitFor();
  });
});
