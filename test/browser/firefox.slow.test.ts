import { expect, test } from 'vitest';
import { addBot, invite, PASSWORD } from '../support/accounts.ts';
import { startPair } from '../support/chat-page.ts';
import { lacksProgram } from '../support/programs.ts';
import { openInFirefox } from './firefox.ts';

const TEXTS = `[...document.querySelectorAll('[data-body]')].map((body) => body.textContent)`;
const COUNT_TRIES = `(() => {
  window.tries = { sockets: 0, probes: 0 };
  const listen = WebSocket.prototype.addEventListener;
  WebSocket.prototype.addEventListener = function (type, listener) {
    if (type === 'open') tries.sockets++;
    return listen.call(this, type, listener);
  };
  new PerformanceObserver((list) => {
    tries.probes += list.getEntries().filter(({ name }) => name.endsWith('/healthz')).length;
  }).observe({ type: 'resource' });
})()`;

test.skipIf(lacksProgram('firefox-esr'))(
  'in Firefox a person signs up, posts, fails over, and comes back after an outage',
  async () => {
    const { a, b } = await startPair();
    const bot = await addBot(a);
    const page = await openInFirefox((await invite(a)).url);
    const texts = () => page.evaluate(TEXTS);
    await page.type('input[autocomplete=username]', 'ann');
    await page.type('input[type=password]', `${PASSWORD}\n`);
    await page.type('textarea', 'On the first\n');
    await expect.poll(() => b.operator.texts()).toEqual(['On the first']);

    await a.stop();
    await page.type('textarea', 'On the second\n');
    await bot.at(b).say('Heard');
    await expect.poll(texts).toEqual(expect.arrayContaining(['On the second', 'Heard']));

    // Each failed WebSocket makes Firefox delay the next for longer, so each of the page's three
    // addresses (the replicas, and the link between them) gets only one.
    await page.evaluate(COUNT_TRIES);
    await b.stop();
    await expect.poll(() => page.evaluate('tries.probes')).toBeGreaterThan(9);
    expect(await page.evaluate('tries.sockets')).toBeLessThanOrEqual(3);

    const again = await b.restart();
    await expect.poll(() => again.operator.get('/healthz')).toMatchObject({ status: 200 });
    await bot.at(again).say('Back');
    await expect.poll(texts).toContain('Back');
  },
);
