import axe from 'axe-core';
import type { Browser, BrowserContext, BrowserContextOptions, Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, describe } from 'vitest';
import { HOW_TO_GET_CHROMIUM, findChromium, launchChromium } from './chromium.ts';

const ACTION_TIMEOUT_MS = 30_000;

/** Opens a page in a profile of its own, which is closed when the test ends. */
export type OpenPage = (url: string, options?: BrowserContextOptions) => Promise<Page>;

/**
 * A suite that shares one Chromium. An uncaught error or a breach of the content security policy,
 * in any page, fails the test. Without Chromium the suite is skipped, unless CI is true.
 */
export function describeInBrowser(name: string, suite: (openPage: OpenPage) => void): void {
  const skip = !findChromium() && process.env.CI !== 'true';
  if (skip) process.stderr.write(`Skipping "${name}". ${HOW_TO_GET_CHROMIUM}\n`);

  describe.skipIf(skip)(name, () => {
    let browser: Browser | undefined;
    const contexts: BrowserContext[] = [];
    const faults: string[] = [];

    beforeAll(async () => {
      browser = await launchChromium();
    });
    afterAll(() => browser?.close());
    afterEach(async () => {
      await Promise.all(contexts.splice(0).map((context) => context.close()));
      if (faults.length > 0) throw new Error(`In the page:\n${faults.splice(0).join('\n')}`);
    });

    suite(async (url, options) => {
      if (!browser) throw new Error('Pages can be opened only inside a test');
      const context = await browser.newContext({ reducedMotion: 'reduce', ...options });
      contexts.push(context);
      context.setDefaultTimeout(ACTION_TIMEOUT_MS);
      context.on('weberror', (fault) => faults.push(fault.error().stack ?? fault.error().message));
      await context.exposeFunction('reportViolation', (what: string) => faults.push(what));
      await context.addInitScript(`addEventListener('securitypolicyviolation', (event) =>
        reportViolation(event.violatedDirective + ' forbids ' + event.blockedURI))`);
      // No test may reach a real push service.
      await context.addInitScript(`if (window.PushManager)
        PushManager.prototype.subscribe = () => Promise.reject(new Error('No push service in tests'))`);
      const page = await context.newPage();
      await page.goto(url);
      return page;
    });
  });
}

/** What axe finds wrong with the page as it stands, one line for each element. */
export async function accessibilityFaults(page: Page): Promise<string[]> {
  if (!(await page.evaluate(`'axe' in window`))) await page.evaluate(axe.source);
  const { violations } = await page.evaluate<axe.AxeResults>(
    `axe.run({ resultTypes: ['violations'] })`,
  );
  return violations.flatMap(({ id, nodes }) =>
    nodes.map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`),
  );
}
