import { expect, it } from 'vitest';
import { accessibilityFaults, describeInBrowser } from '../support/browser.ts';
import { button, histories, history, overflows, useServedLab, viewport } from './lab-page.ts';

describeInBrowser('the lab page', (openPage) => {
  const served = useServedLab(3);

  it('says who relays when one link is cut, and only while someone does', async () => {
    const page = await openPage(served().url, { viewport });
    const note = page.getByRole('group', { name: 'Link' }).getByRole('status');
    const before = await button(page, 'Cut A and B both ways').boundingBox();
    await button(page, 'Cut A and B both ways').click();
    expect(await note.textContent()).toContain('still get through, passed on by C.');
    expect(await button(page, 'Heal A and B both ways').boundingBox()).toEqual(before);
    await served().lab.run({ type: 'stop', replica: 'C' });
    await note.waitFor({ state: 'detached' });
    await served().lab.run({ type: 'reset' });
  });

  it('works by hand, keeps text as text, and fits five replicas without scrolling', async () => {
    const page = await openPage(served().url, { viewport });
    await button(page, 'Add replica').click();
    await button(page, 'Add replica').click();
    await page.getByLabel('Message on E').waitFor();
    await page.locator('.node[data-replica=A]').click();
    await button(page, 'Cut off').click();
    await button(page, 'Set offset').click();
    await page.getByLabel('Replica A').getByText('−10 min').first().waitFor();

    const text = '<img src=x onerror=alert(1)> & **plain**';
    await page.getByLabel('Message on A').fill(text);
    await page.keyboard.press('Enter');
    await expect.poll(() => histories(page)).toEqual([[text], [], []]);
    await button(page, 'Link').last().click();
    await button(page, 'Heal A and B both ways').click();
    await expect.poll(() => history(page, 'E')).toEqual([text]);

    await page.getByLabel('Replica A').getByRole('button', { name: 'digest' }).click();
    expect(await page.locator(':popover-open').textContent()).toMatch(/^A digest is a short/);
    expect(await overflows(page)).toEqual([]);
    expect(await accessibilityFaults(page)).toEqual([]);
  });
});
