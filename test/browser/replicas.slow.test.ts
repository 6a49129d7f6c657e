import { expect, it, vi } from 'vitest';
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

describeInBrowser('where things stand', (openPage) => {
  it('marks what is only here, keeps a stopped replica until it is forgotten, and shows a catch-up', async () => {
    const { a, b } = await startPair();
    const ann = await addPerson(a, 'ann', { admin: true });
    await ann.say('both have this');
    const chat = await openChat(openPage, ann);
    const { page } = chat;
    const mark = page.getByText('Only on this replica so far');
    // Through the API, so that b is remembered now, and not up to a second later.
    await expect.poll(async () => (await ann.status()).peers[0].lag).toBe(0);
    await b.stop();
    await chat.say('only a has this');
    await expect.poll(() => mark.count()).toBe(1);
    const back = await b.restart();
    await expect.poll(() => mark.count()).toBe(0);

    const c = await startTestServer({ name: 'c', meteredPeers: [a.address] });
    await expect.poll(() => a.replica.status().peers).toHaveLength(2);
    await back.stop();
    await chat.openFromAccountMenu('Manage workspace');
    await chat.button('Replicas').click();
    const rows = () =>
      page.getByRole('list', { name: 'Replicas' }).getByRole('listitem').allTextContents();
    await expect
      .poll(rows)
      .toEqual([
        expect.stringMatching(/^aYou are here.*Metered link to c[\d.]+ \w+ in, [\d.]+ \w+ out/),
        expect.stringMatching(/^cAcross a metered link/),
        expect.stringMatching(/^bAbsent.*Last heard.*Lacks/),
      ]);
    expect(await page.getByText('CAUSEWAY_KEY=').textContent()).toContain(
      'npx causeway serve --data data-4',
    );
    expect(await accessibilityFaults(page)).toEqual([]);
    await chat.button('Forget b').click();
    await page
      .getByRole('dialog', { name: 'Forget b?' })
      .getByText('Forget', { exact: true })
      .click();
    await expect.poll(rows).toHaveLength(2);
    await page.keyboard.press('Escape');

    await c.stop();
    const behind = vi.spyOn(a.replica, 'behind').mockReturnValue(14_000);
    await page.getByText('0 of 14,000 events').waitFor();
    expect(await accessibilityFaults(page)).toEqual([]);
    behind.mockRestore();
    await expect.poll(() => page.getByText('Catching up.').count()).toBe(0);
  });
});
