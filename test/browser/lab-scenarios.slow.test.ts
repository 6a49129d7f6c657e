import type { Page } from 'playwright-core';
import { expect, it } from 'vitest';
import { accessibilityFaults, describeInBrowser } from '../support/browser.ts';
import { until } from '../support/until.ts';
import {
  button,
  histories,
  history,
  overflows,
  setTextSize,
  useServedLab,
  viewport,
} from './lab-page.ts';

const light = (page: Page) => page.locator('.light .term').textContent();
const step = (page: Page) => page.locator('.steps > li:last-child > p').first().textContent();
const rowsOf = (page: Page, table: string) =>
  page.evaluate<string[]>(`[...document.querySelectorAll('${table} :is(tbody, tfoot) tr')]
    .map((row) => [...row.cells].map((cell) => cell.textContent.trim()).join(' | '))`);

/** Keeps each state that a pane passes through, so that a brief one is not missed. */
async function watchPane(page: Page, name: string) {
  await page.evaluate(`
    window.states = new Set();
    new MutationObserver(() => {
      const pane = document.querySelector('[aria-label="Replica ${name}"]');
      states.add([...(pane?.querySelectorAll('.text') ?? [])].map((each) => each.textContent).join(' | '));
    }).observe(document.body, { subtree: true, childList: true });`);
  return () => page.evaluate<string[]>('[...states]');
}

const overlappingLabels = (page: Page) =>
  page.evaluate<string[]>(`{
    const labels = [...document.querySelectorAll('.tick text, .instant text, .caption, .lane-name, .gauges .term, .gauges dd')]
      .map((label) => [label.textContent, label.getBoundingClientRect()]);
    labels.flatMap(([text, a], index) => labels.slice(0, index)
      .filter(([, b]) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1)
      .map(([other]) => text + ' over ' + other));
  }`);

async function expectSound(page: Page) {
  expect(await overflows(page)).toEqual([]);
  expect(await accessibilityFaults(page)).toEqual([]);
}

describeInBrowser('the lab’s scenarios, with five replicas', (openPage) => {
  const served = useServedLab(5);

  async function begin(title: string, colorScheme: 'light' | 'dark' = 'light') {
    await served().lab.run({ type: 'reset' });
    const page = await openPage(served().url, { viewport, colorScheme });
    await button(page, title).click();
    await button(page, 'Pause').click();
    await button(page, 'Play').waitFor();
    return page;
  }

  /** Steps until a step that begins so is done, or else to the end. */
  async function stepTo(page: Page, beginning?: string) {
    await until('the story has got there', async () => {
      const { story, playback } = served().lab.snapshot();
      if (story?.state !== 'running') return true;
      if (playback?.state === 'playing') return false;
      if (beginning && story.steps.at(-1)?.startsWith(beginning)) return true;
      await served().lab.run({ type: 'next' });
      return false;
    });
    if (!beginning) return page.getByText('Every promise was kept').waitFor();
    await expect.poll(() => step(page)).toContain(beginning);
    await page.locator('.transport:not([data-state=playing])').waitFor();
  }

  it('waits at the held "No", says why it is held, and goes back and on', async () => {
    const page = await begin('by a slow link');
    const statesOfC = await watchPane(page, 'C');
    await stepTo(page, '“No” reaches C first');
    await button(page, 'Go on').waitFor();
    expect(await rowsOf(page, '.held')).toEqual(['It follows | A:2 | B:0', 'C has | A:1 | B:0']);
    expect(await page.locator('[data-missing=true]').allTextContents()).toEqual(['A:2', 'A:1']);
    expect(await page.locator('.story dfn').allTextContents()).toEqual(['replica', 'vector']);
    await expectSound(page);

    await page.keyboard.press('ArrowLeft');
    await expect.poll(() => step(page)).toContain('bob answers');
    expect(await page.locator('.held').count()).toBe(0);
    await page.getByRole('slider').press('Home');
    await expect.poll(() => history(page, 'B')).not.toContain('No');
    const { x, y, width, height } = (await page.getByRole('slider').boundingBox())!;
    await page.mouse.move(x + 8, y + height / 2);
    await page.mouse.down();
    await page.mouse.move(x + width + 20, y + height / 2, { steps: 10 });
    await page.mouse.up();
    await button(page, 'Go on').waitFor();
    await page.locator('.held').waitFor();

    await page.keyboard.press('Space');
    const all = ['Morning, all', 'Do we have a quiz on Mon?', 'No'];
    await expect.poll(() => histories(page)).toEqual([all, all, all]);
    await page.keyboard.press('Space');
    await button(page, 'Play').waitFor();
    await stepTo(page);
    expect((await statesOfC()).filter((state) => state.includes('No'))).toEqual([all.join(' | ')]);
    expect(await page.locator('.count .term').allTextContents()).toEqual([
      '1 violation',
      ...Array(3).fill('0 violations'),
    ]);
    expect(await light(page)).toBe('Converged');
    await expectSound(page);

    await page.evaluate(
      `document.querySelector('.sidebar > h2').append(' long'.repeat(12), 'g'.repeat(60))`,
    );
    expect(await overflows(page)).toEqual([]);

    await page.reload();
    await button(page, 'Back a step').click();
    await page.getByText('Looking back').waitFor();
  });

  it('shows how the answer on a slow clock got its stamp', async () => {
    const page = await begin('by a slow clock', 'dark');
    await stepTo(page, 'So Causeway sorts by stamps');
    const [wall, highest, stamp] = (await rowsOf(page, '.picked')).map((row) => row.split(' | '));
    expect(highest).toEqual(['Highest seen (A1)', expect.any(String), '0']);
    expect(stamp).toEqual(['Stamp', highest![1], '1']);
    expect(wall![1]).not.toBe(stamp![1]);
    await expectSound(page);
    await page.keyboard.press('Escape');
    await button(page, 'Heal all').waitFor();
  });

  it('shows a partition, its healing, and what was concurrent', async () => {
    const page = await begin('Partition', 'dark');
    await stepTo(page, 'The sides now have different');
    const [asked, ...near] = ['Where shall we eat?', 'Pizza?', 'Pizza it is'];
    expect(await histories(page)).toEqual([
      [asked, ...near],
      [asked, ...near],
      [asked, 'Noodles!'],
    ]);
    expect(await light(page)).toBe('Not converged');

    await stepTo(page);
    const all = [asked, 'Pizza?', 'Noodles!', 'Pizza it is'];
    expect(await histories(page)).toEqual([all, all, all]);
    await button(page, 'B1: Pizza?').press('Enter');
    const marks = await page.locator('.written').all();
    expect(await Promise.all(marks.map((mark) => mark.getAttribute('aria-label')))).toEqual([
      'A1: Where shall we eat? (past)',
      'B1: Pizza? (picked)',
      'C1: Noodles! (concurrent)',
      'A2: Pizza it is (future)',
    ]);
    await expectSound(page);
  });

  it('draws the exchange from which the wrong clock has its estimate', async () => {
    const page = await begin('Finding the wrong clock');
    await stepTo(page, 'In fact this link');
    const { survey } = served().lab.snapshot().replicas[2]!.status!;
    const { sentMs, peerReceivedMs, peerSentMs, receivedMs } = survey.exchanges.A!;
    const gapMs = (peerReceivedMs - sentMs + peerSentMs - receivedMs) / 2;
    expect(gapMs).toBeCloseTo(survey.clocks.find(({ name }) => name === 'A')!.offsetMs, -1);
    const shownGap = (await rowsOf(page, '.sums'))[2]!.split(' | ')[2]!;
    expect(Number.parseFloat(shownGap) * 1000).toBeCloseTo(gapMs, -1);
    expect(await page.locator('.range[data-good=false]').allTextContents()).toEqual([
      'Cits own: outvoted',
    ]);
    await expectSound(page);

    await setTextSize(page, 24);
    await page.setViewportSize({ width: 1700, height: 950 });
    await expect.poll(() => overlappingLabels(page)).toEqual([]);
    // Five panes do not fit side by side, and so they scroll.
    await expect.poll(() => overflows(page)).toEqual(['panes']);
  });

  it('draws the interval short of the stamp, and then past it', async () => {
    const page = await begin('commitWait: news', 'dark');
    const noteOnB = () => page.locator('.range[data-replica=B] .note').textContent();
    await stepTo(page, 'Again, but alice');
    await expect.poll(noteOnB).toMatch(/^at least .* short$/);
    await expectSound(page);
    await stepTo(page, 'The whole bar');
    await expect.poll(noteOnB).toBe('surely past');
    expect(await page.locator('.wait-status').textContent()).toContain('A answered after');
  });

  it('draws a copy that exists before it is known of', async () => {
    const page = await begin('copies: who');
    await stepTo(page, 'It reaches B');
    expect((await rowsOf(page, '.matrix')).slice(0, 3)).toEqual([
      'A itself | A:2 | B:1 | C:1 | a copy',
      'B | A:1 | B:1 | C:1 | has it, but A does not know',
      'C | A:1 | B:1 | C:1 | not yet',
    ]);
    await expectSound(page);
    await stepTo(page, 'B’s heartbeat');
    await expect.poll(() => rowsOf(page, '.matrix')).toContain('B | A:2 | B:1 | C:1 | a copy');
  });

  it('shows on each ship the bytes that its socket has counted', async () => {
    const page = await begin('charges by the byte');
    await stepTo(page, 'Imagine replica A');
    const counted = (name: string) =>
      served()
        .lab.cluster.machine(name)
        .status()
        .peers.map(({ bytesIn, bytesOut }) => (bytesIn! + bytesOut!).toLocaleString('en-US'))
        .join();
    await until('the panes show the counts', async () => {
      const shown = await page.locator('[data-gauge=bytes] b').allTextContents();
      return shown.join(' | ') === `${counted('B')} bytes | ${counted('C')} bytes`;
    });
    expect(await page.locator('.link').count()).toBe(2);
    await expectSound(page);
  });

  it('shows a site’s envelopes, names replicas in warnings, and ends by inviting', async () => {
    const page = await begin('A site that');
    const pane = page.getByLabel('Replica C');
    const disk = () => pane.locator('[data-gauge=disk] b').textContent();
    await stepTo(page, 'C gets B2');
    expect(await pane.locator('.held > p').allTextContents()).toEqual([
      ' Held B2 (withheld), which waits for A5',
      ' Held B3 “No”',
      'so it waits for B2',
    ]);
    expect(await disk()).toBe('B1');
    await expectSound(page);

    await stepTo(page);
    expect(await disk()).toBe('B1 B2');
    expect(await history(page, 'C')).toEqual(['Morning, all', 'Do we have a quiz on Mon?', 'No']);
    await expect
      .poll(() => pane.locator('.warning').textContent())
      .toMatch(/^cannot link to [AB]: .* revoked/);
    await page.getByText('3 replicas · 1 revoked').waitFor();
    await expectSound(page);
    await button(page, 'Experiment on fresh replicas').dblclick();
    await page.getByText('Or try it').waitFor();
  });

  it('keeps its labels apart and its buttons whole with large text', async () => {
    const page = await begin('by a slow link');
    await stepTo(page, '“No” reaches C first');
    const captionHeight = async () =>
      (await page.locator('.caption').first().boundingBox())!.height;
    const usualHeight = await captionHeight();
    await setTextSize(page, 24);
    for (const width of [1920, 1366, 1024]) {
      await page.setViewportSize({ width, height: 1000 });
      await expect.poll(() => overlappingLabels(page)).toEqual([]);
      expect((await captionHeight()) / usualHeight).toBeCloseTo(1.5, 0.5);
      // A narrow window has one column, and so the page scrolls.
      await expect.poll(() => overflows(page)).toEqual(width === 1920 ? [] : ['HTML']);
    }
  });

  it.each([4, 14, 40])('lines up the four orders of %i messages, and cuts none', async (count) => {
    const { lab, url } = served();
    await lab.run({ type: 'reset' });
    for (let index = 0; index < count; index++) {
      await lab.run({
        type: 'post',
        replica: 'ABCDE'[index % 5]!,
        text: 'Long '.repeat(index + 1),
      });
    }
    const page = await openPage(url, { viewport });
    await expect.poll(() => page.locator('.order li').count()).toBe(4 * count);
    await page.locator('.order .line').last().click();

    const { rows, left, right } = await page.evaluate<{
      rows: number[][][];
      left: number;
      right: number;
    }>(`({
      rows: [...document.querySelectorAll('.order')].map((order) =>
        [...order.querySelectorAll('li')].map((cell) => cell.getBoundingClientRect())
          .map(({ left, right }) => [left, right])),
      left: document.querySelector('.order header').getBoundingClientRect().right,
      right: document.querySelector('.rows').getBoundingClientRect().right,
    })`);
    expect(rows).toEqual(Array(4).fill(rows[0]));
    const inView = rows[0]!.filter(([from, to]) => to! > left + 1 && from! < right - 1);
    expect(inView).toHaveLength(Math.min(count, 14));
    expect(inView.filter(([from, to]) => from! < left - 1 || to! > right + 1)).toEqual([]);
    expect(await overflows(page)).toEqual([]);
  });
});
