import { expect, it } from 'vitest';
import { addPerson } from '../support/accounts.ts';
import { accessibilityFaults, describeInBrowser } from '../support/browser.ts';
import { openChat, sayMany } from '../support/chat-page.ts';
import { startTestServer } from '../support/servers.ts';

const PHONE = { viewport: { width: 390, height: 780 }, hasTouch: true, isMobile: true };

async function openTeam(openPage, options = {}) {
  const server = await startTestServer();
  const [ann, tom] = [await addPerson(server, 'ann'), await addPerson(server, 'tom')];
  await ann.post('/v1/channels', { name: 'engineering' });
  await tom.say('We move to **Postgres** on Monday', { channel: 'engineering' });
  await ann.say('Postgres is slow to move', { channel: 'engineering' });
  await tom.say('Lunch with the Postgres people');
  const chat = await openChat(openPage, ann, options);
  const { page } = chat;
  const results = () => page.locator('.result > [dir]').allTextContents();
  const dialog = page.getByRole('dialog');
  return { server, tom, chat, page, results, dialog, field: dialog.getByRole('combobox') };
}

describeInBrowser('search', (openPage) => {
  it('finds the starts of words, and suggests and understands operators', async () => {
    const { chat, page, results, field } = await openTeam(openPage);
    await chat.button('Search').click();
    await page.getByRole('option', { name: 'an exact phrase' }).waitFor();
    await page.keyboard.type('postgr');
    await expect
      .poll(() => page.locator('mark').allTextContents())
      .toEqual(Array(3).fill('Postgr'));

    await page.keyboard.type(' fr');
    await page.keyboard.press('Enter');
    await page.keyboard.type('to');
    await page.keyboard.press('Enter');
    expect(await field.inputValue()).toBe('postgr from:@tom ');
    await expect.poll(results).toHaveLength(2);
    await page.keyboard.type('in:');
    expect(await accessibilityFaults(page)).toEqual([]);
    await page.getByRole('option', { name: 'in:#engineering' }).click();
    await expect.poll(results).toEqual(['We move to Postgres on Monday']);

    await field.fill('"to move" on:today ');
    await expect.poll(results).toEqual(['Postgres is slow to move']);
    await field.fill('from:nobody');
    await page.getByText('Nobody is called “nobody”.').waitFor();
    await field.fill('postgres');
    await chat.field('Only #general').check();
    await expect.poll(results).toEqual(['Lunch with the Postgres people']);
  });

  it('drops a result that is deleted, or whose channel is lost', async () => {
    const { tom, chat, page, results } = await openTeam(openPage);
    await tom.post('/v1/channels', { name: 'plans', private: true, members: ['ann'] });
    await tom.say('Secret Postgres plan', { channel: 'plans' });
    const slip = await tom.say('The Postgres password');
    await chat.button('Search').click();
    await page.keyboard.type('postgres');
    await expect.poll(results).toHaveLength(5);
    await tom.delete(`/v1/messages/${slip.id}`);
    await expect.poll(results).not.toContain('The Postgres password');
    await tom.delete('/v1/channels/plans/members/ann');
    await expect.poll(results).toHaveLength(3);
  });

  it('pages to the oldest result, and Back returns to it, on a phone', async () => {
    const { server, tom, chat, page, results, dialog, field } = await openTeam(openPage, PHONE);
    await sayMany(server, tom, 'report', 130, 'engineering');
    const start = page.url();
    await chat.button('Search').click();
    await field.fill('repo');
    await expect
      .poll(async () => {
        await page.getByRole('listbox').evaluate((list) => (list.scrollTop = list.scrollHeight));
        return (await results()).at(-1);
      })
      .toBe('report 1');
    const all = await results();
    expect(all).toEqual(Array.from({ length: 130 }, (_, index) => `report ${130 - index}`));

    await page.getByRole('option', { name: /report 2$/ }).tap();
    await page.locator('[data-sought]', { hasText: 'report 2' }).waitFor();
    expect(await dialog.count()).toBe(0);
    for (const arrive of [() => page.goBack(), () => page.reload()]) {
      await arrive();
      await expect.poll(results).toEqual(all);
      expect(await field.inputValue()).toBe('repo');
      const chosen = page.getByRole('option', { selected: true });
      expect(await chosen.textContent()).toMatch(/report 2$/);
      expect((await chosen.boundingBox()).y).toBeLessThan(PHONE.viewport.height);
    }

    await page.goBack();
    await dialog.waitFor({ state: 'detached' });
    expect(page.url()).toBe(start);

    // Closing it by hand leaves no entry for Back to stop at.
    await chat.button('Search').click();
    await chat.button('Close').click();
    await expect.poll(() => page.evaluate('history.state')).toBe(null);
    expect(page.url()).toBe(start);
  });
});
