import { pino } from 'pino';
import type { Page } from 'playwright-core';
import { afterAll, beforeAll } from 'vitest';
import { serveLab, type ServedLab } from '../../server/lab/control-server.ts';

/** What a small laptop leaves for a page. */
export const viewport = { width: 1366, height: 650 };

export function useServedLab(replicas: number) {
  let served: ServedLab;
  beforeAll(async () => {
    served = await serveLab({ replicas, port: 0, logger: pino({ enabled: false }) });
  });
  afterAll(() => served.close());
  return () => served;
}

export const button = (page: Page, name: string) => page.getByRole('button', { name });

export const history = (page: Page, name: string) =>
  page
    .getByRole('list', { name: `History on ${name}` })
    .locator('.text')
    .allTextContents();

export const histories = (page: Page) => Promise.all([...'ABC'].map((name) => history(page, name)));

const BOXES = 'html, .top, .top > p, .sidebar, .panes, .card, .method, .matrix';

/** The boxes that should never scroll or clip, and do, and the labels that a figure cuts off. */
export const overflows = (page: Page) =>
  page.evaluate<string[]>(`[
    ...[...document.querySelectorAll('${BOXES}')]
      .filter((box) => box.scrollWidth > box.clientWidth || box.scrollHeight > box.clientHeight)
      .map((box) => box.className || box.tagName),
    ...[...document.querySelectorAll('.figure text')]
      .filter((text) => text.getBBox().x + text.getBBox().width > text.ownerSVGElement.viewBox.baseVal.width)
      .map((text) => text.textContent),
  ]`);

/** As the browser's settings do, so that media queries follow. The usual size is 16. */
export async function setTextSize(page: Page, px: number) {
  const session = await page.context().newCDPSession(page);
  await session.send('Page.setFontSizes', { fontSizes: { standard: px } });
  await page.reload();
  await page.locator('.lab').waitFor();
}
