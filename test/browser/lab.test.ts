import { pino } from 'pino';
import type { Page } from 'playwright-core';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { serveLab, type ServedLab } from '../../server/lab/control-server.ts';
import { accessibilityFaults, describeInBrowser } from '../support/browser.ts';
import { until } from '../support/until.ts';

const viewport = { width: 1440, height: 900 };

const button = (page: Page, name: string) => page.getByRole('button', { name });
const light = (page: Page) => page.getByRole('banner').getByRole('status').textContent();
const history = (page: Page, name: string) =>
  page
    .getByRole('list', { name: `History on ${name}` })
    .locator('.text')
    .allTextContents();
const histories = (page: Page) => Promise.all([...'ABC'].map((name) => history(page, name)));
const violations = (page: Page) => page.locator('.order .count').allTextContents();

/** Keeps each state that a pane passes through, so that a brief one is not missed. */
async function watchPane(page: Page, name: string) {
  await page.evaluate(`
    window.states = new Set();
    new MutationObserver(() => {
      const pane = document.querySelector('[aria-label="Replica ${name}"]');
      const texts = [...(pane?.querySelectorAll('.text, .held') ?? [])].map((each) => each.textContent);
      states.add(texts.join(' | '));
    }).observe(document.body, { subtree: true, childList: true });`);
  return () => page.evaluate<string[]>('[...states]');
}

describeInBrowser('the lab page', (openPage) => {
  let served: ServedLab;
  beforeAll(async () => {
    served = await serveLab({ replicas: 3, port: 0, logger: pino({ enabled: false }) });
  });
  afterAll(() => served.close());

  /** Skips each pause for reading, up to the step that begins so, or else to the end. */
  const hurry = (beginning?: string) =>
    until('the story has got there', async () => {
      const { story } = served.lab.snapshot();
      if (beginning && story?.steps.at(-1)?.startsWith(beginning)) return true;
      await served.lab.run({ type: 'next' });
      return !!story && story.state !== 'running';
    });

  it('shows "No" held on C, and never above its question', async () => {
    const page = await openPage(served.url, { viewport });
    const statesOfC = await watchPane(page, 'C');
    await button(page, 'by a slow link').click();
    await button(page, 'Next step').click();
    await hurry();
    await page.getByText('Every promise was kept').waitFor();

    const all = ['Morning, all', 'Do we have a quiz on Mon?', 'No'];
    const states = await statesOfC();
    expect(states).toContainEqual(
      expect.stringMatching(/^Morning, all \| Held B1 “No”.*waits for A2$/),
    );
    expect(states.filter((state) => state.includes('| No'))).toEqual([all.join(' | ')]);
    expect(await histories(page)).toEqual([all, all, all]);
    expect(await violations(page)).toEqual(['1 violation', ...Array(3).fill('0 violations')]);
    expect(await light(page)).toBe('Converged');
    expect(await accessibilityFaults(page)).toEqual([]);
  });

  it('shows a partition, its healing, and what was concurrent', async () => {
    const page = await openPage(served.url, { viewport, colorScheme: 'dark' });
    await button(page, 'Partition').click();
    await page.getByText('alice asks a question').waitFor();
    await hurry('The sides now have different logs');
    const [asked, ...near] = ['Where shall we eat?', 'Pizza?', 'Pizza it is'];
    await expect
      .poll(() => histories(page))
      .toEqual([
        [asked, ...near],
        [asked, ...near],
        [asked, 'Noodles!'],
      ]);
    expect(await light(page)).toBe('Not converged');

    await hurry();
    await page.getByText('Every promise was kept').waitFor();
    const all = [asked, 'Pizza?', 'Noodles!', 'Pizza it is'];
    expect(await histories(page)).toEqual([all, all, all]);
    expect(await light(page)).toBe('Converged');

    await button(page, 'B1: Pizza?').press('Enter');
    const marks = await page.locator('.written').all();
    expect(await Promise.all(marks.map((mark) => mark.getAttribute('aria-label')))).toEqual([
      'A1: Where shall we eat? (past)',
      'B1: Pizza? (picked)',
      'C1: Noodles! (concurrent)',
      'A2: Pizza it is (future)',
    ]);
    expect(await accessibilityFaults(page)).toEqual([]);
  });

  it('works by hand, keeps text as text, and fits five replicas without scrolling', async () => {
    await served.lab.run({ type: 'reset' });
    const page = await openPage(served.url, { viewport });
    await button(page, 'Add replica').click();
    await button(page, 'Add replica').click();
    await page.getByLabel('Message on E').waitFor();
    await button(page, 'Cut off').click();
    const heal = button(page, 'Heal A and B both ways');
    await heal.waitFor();

    const text = '<img src=x onerror=alert(1)> & **plain**';
    await page.getByLabel('Message on A').fill(text);
    await page.keyboard.press('Enter');
    await expect.poll(() => histories(page)).toEqual([[text], [], []]);
    await heal.click();
    await expect.poll(() => history(page, 'E')).toEqual([text]);

    await button(page, 'Set offset').click();
    await page.getByLabel('Replica A').getByText('−10 min').waitFor();
    const overflows = await page.evaluate(`[...document.querySelectorAll('html, .panes, .orders')]
      .filter((box) => box.scrollWidth > box.clientWidth || box.scrollHeight > box.clientHeight)
      .map((box) => box.className)`);
    expect(overflows).toEqual([]);
  });
});
