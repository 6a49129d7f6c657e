// Measures how a channel of 100,000 messages opens and scrolls in Chromium.
// Run `npm run build`, then `npx tsx test/bench/browser-open.ts`.
import { availableParallelism, loadavg } from 'node:os';
import { actingAs } from '../../server/chat/core/actor.ts';
import { addPerson } from '../support/accounts.ts';
import { launchChromium } from '../support/chromium.ts';
import { cleanUp, defer } from '../support/cleanup.ts';
import { startTestServer } from '../support/servers.ts';

const MESSAGES = 100_000;
const BATCH = 1000;
const OPENINGS = 5;
const FRAMES = 600;
const PIXELS_PER_FRAME = 50;

/** Resolves, with the page's own clock, in the frame after the newest message is drawn. */
const whenDrawn = (startMs: string) => `new Promise((resolve) => {
  const startMs = ${startMs};
  const look = () => document.querySelector('.rows')?.textContent.includes('number ${MESSAGES}')
    ? setTimeout(() => resolve(performance.now() - startMs))
    : requestAnimationFrame(look);
  requestAnimationFrame(look);
})`;

const SCROLL_UP = `(async () => {
  const frame = () => new Promise(requestAnimationFrame);
  const gapsMs = [];
  let rows = 0;
  for (let lastMs = await frame(); gapsMs.length < ${FRAMES}; ) {
    document.querySelector('.scroller').scrollTop -= ${PIXELS_PER_FRAME};
    const nowMs = await frame();
    gapsMs.push(nowMs - lastMs);
    lastMs = nowMs;
    rows = Math.max(rows, document.querySelectorAll('article').length);
  }
  return { gapsMs, rows };
})()`;

function spread(values: number[]) {
  const sorted = values.toSorted((a, b) => a - b);
  const at = (share: number) => sorted[Math.ceil(share * sorted.length) - 1]?.toFixed(0);
  return `median ${at(0.5)} ms, 95th percentile ${at(0.95)} ms, longest ${at(1)} ms`;
}

try {
  const server = await startTestServer();
  const [reader, ...writers] = await Promise.all(
    ['ann', 'ben', 'cy'].map((name) => addPerson(server, name)),
  );
  await reader!.post('/v1/channels', { name: 'big' });
  for (let done = 0; done < MESSAGES; done += BATCH) {
    const posts = Array.from({ length: BATCH }, (_, index) => {
      const n = done + index + 1;
      const text = n % 4 ? `This is message number ${n}` : `**Message** number ${n}, with \`code\``;
      return server.chat.messages.post(actingAs(writers[n % 2]!.user.id), 'big', { text });
    });
    await Promise.all(posts);
  }
  await reader!.get('/v1/search?q=indexed');

  const browser = await launchChromium();
  defer(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  await page.goto(`${server.url}/#/session/${reader!.token}`);
  const switches: number[] = [];
  const loads: number[] = [];
  for (let run = 0; run < OPENINGS; run++) {
    await page.getByRole('link', { name: 'general' }).click();
    await page.getByLabel('Message #general').waitFor();
    switches.push(await page.evaluate(whenDrawn(`(location.hash = '#/c/big', performance.now())`)));
    await page.reload({ waitUntil: 'commit' });
    loads.push(await page.evaluate(whenDrawn('0')));
  }
  const { gapsMs, rows } = await page.evaluate<{ gapsMs: number[]; rows: number }>(SCROLL_UP);

  console.log(`${availableParallelism()} cores, load average ${loadavg()[0]?.toFixed(1)}`);
  console.log(`Switching to the channel: ${spread(switches)}`);
  console.log(`Reloading the page on it: ${spread(loads)}`);
  console.log(`Frames at ${PIXELS_PER_FRAME} px each: ${spread(gapsMs)}; at most ${rows} rows`);
} finally {
  await cleanUp();
}
