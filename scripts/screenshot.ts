// Retakes the README's pictures in docs/, from real replicas: `chat`, `lab`, or by default both.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pino } from 'pino';
import type { Page } from 'playwright-core';
import sharp from 'sharp';
import { serveLab } from '../server/lab/control-server.ts';
import { packagePath } from '../server/package-root.ts';
import { startServer } from '../server/runtime/server.ts';
import { CausewayClient } from '../shared/client/index.ts';
import { launchChromium } from '../test/support/chromium.ts';
import { playExampleTeam } from './example-team.ts';

/** Both pictures have this many pixels, so that they sit side by side. */
const PIXELS = { width: 2160, height: 1350 };
/** The lab tells its story at a reader's pace. */
const STORY_TIMEOUT_MS = 180_000;

/** A made-up team at work, with a thread open. */
async function chat(page: Page): Promise<Buffer> {
  let wallMs = Date.parse('2030-01-15T09:00Z');
  const dataDir = mkdtempSync(join(tmpdir(), 'causeway-screenshot-'));
  const server = await startServer(
    {
      dataDir,
      name: 'office',
      host: '127.0.0.1',
      port: 0,
      peers: [],
      discover: false,
      rateLimit: 0,
      skewCorrection: true,
    },
    { clock: { wallMs: () => wallMs, monotonicMs: () => performance.now() } },
  );
  try {
    const operator = new CausewayClient({ url: server.url, token: server.operatorToken });
    const { token, thread } = await playExampleTeam(operator, (ms) => (wallMs += ms));
    await page.clock.setFixedTime(wallMs);
    await page.goto(`${server.url}/#/session/${token}`);
    await page.locator('.scroller').waitFor();
    await page.getByRole('navigation').getByRole('link', { name: 'release' }).click();
    await page.locator(`a[href$="${thread.id}/thread"]`).first().click();
    // Emoji and code colours are loaded last.
    await page.locator('.thread').getByText('Approved ✅').waitFor();
    await page.locator('.thread .hljs-keyword').first().waitFor();
    await page.mouse.move(0, 0);
    return await page.screenshot();
  } finally {
    await server.stop();
    rmSync(dataDir, { recursive: true });
  }
}

/** The lab's first scenario, where it waits with C holding "No". */
async function lab(page: Page): Promise<Buffer> {
  const served = await serveLab({ replicas: 3, port: 0, logger: pino({ level: 'error' }) });
  try {
    await page.goto(served.url);
    await served.lab.run({ type: 'scenario', name: 'slow-link', waits: true });
    await page.getByRole('button', { name: 'Go on' }).waitFor({ timeout: STORY_TIMEOUT_MS });
    await page.locator('.held').waitFor();
    return await page.screenshot();
  } finally {
    await served.close();
  }
}

/** The chat needs less room than the lab, and so can be drawn larger. */
const PICTURES = [
  { name: 'chat', take: chat, scale: 1.875 },
  { name: 'lab', take: lab, scale: 1.5 },
];

const only = process.argv[2];
const wanted = PICTURES.filter(({ name }) => !only || name === only);
if (wanted.length === 0) throw new Error(`There is no picture "${only}". Ask for chat or lab.`);

const browser = await launchChromium();
try {
  for (const { name, take, scale } of wanted) {
    const page = await browser.newPage({
      viewport: { width: PIXELS.width / scale, height: PIXELS.height / scale },
      deviceScaleFactor: scale,
      colorScheme: 'light',
      reducedMotion: 'reduce',
      locale: 'en-GB',
      timezoneId: 'UTC',
    });
    const path = packagePath('docs', `${name}.png`);
    await sharp(await take(page))
      .png({ palette: true, dither: 0, compressionLevel: 9 })
      .toFile(path);
    await page.close();
    console.log(path);
  }
} finally {
  await browser.close();
}
