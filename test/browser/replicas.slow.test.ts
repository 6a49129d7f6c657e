import { expect, it } from 'vitest';
import { systemClock } from '../../server/runtime/system.ts';
import { addPerson } from '../support/accounts.ts';
import { accessibilityFaults, describeInBrowser } from '../support/browser.ts';
import { openChat, startPair } from '../support/chat-page.ts';
import { startTestServer } from '../support/servers.ts';

describeInBrowser("the admins' page of replicas", (openPage) => {
  it('lists them as they come, with clocks and alarms, and says how to add one', async () => {
    const { a, b } = await startPair();
    const chat = await openChat(openPage, await addPerson(a, 'ann', { admin: true }));
    const { page } = chat;
    await chat.openFromAccountMenu('Manage workspace');
    await chat.button('Replicas').click();
    const rows = () =>
      page.getByRole('list', { name: 'Replicas' }).getByRole('listitem').allTextContents();
    await expect
      .poll(rows)
      .toEqual([
        expect.stringMatching(/^aYou are here.* free/),
        expect.stringMatching(/^b.*Up to date.*In step/),
      ]);

    const clock = { ...systemClock, wallMs: () => Date.now() - 7_200_000 };
    const c = await startTestServer({ name: '<b>c', peers: [b.address] }, { clock });
    c.replica.log.damage.foundWrongIndex();
    await expect
      .poll(async () => (await rows())[2])
      .toMatch(/^<b>c2 links away.*2 h behind.*verify --repair/);
    expect(await page.getByText('CAUSEWAY_KEY=').textContent()).toContain(`--peer ${a.url}`);
    expect(await accessibilityFaults(page)).toEqual([]);
  });
});
