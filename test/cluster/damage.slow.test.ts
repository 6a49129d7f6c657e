import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { addBot } from '../support/accounts.ts';
import { expectConverged } from '../support/converged.ts';
import { changeText, pagesOf, zeroPages } from '../support/disk-damage.ts';
import { runCli, startProcess } from '../support/processes.ts';
import { startTestServer } from '../support/servers.ts';

const TEXTS = Array.from(
  { length: 40 },
  (_, index) => `Pay ${100 + index} euros ${'x'.repeat(400)}`,
);
const cli = ({ dataDir }, ...args) => runCli([...args, '--data', dataDir]);

async function pair() {
  const b = await startTestServer();
  const bot = await addBot(b);
  for (const text of TEXTS) await bot.say(text);
  const a = await startProcess({ peers: [b.address] });
  await expectConverged(a, b);
  return { a, b, bot: bot.at(a) };
}

test('verify finds a changed byte, export refuses it, and a serving replica mends it', async () => {
  const { a, b } = await pair();
  await a.stop();
  changeText(a, '100 euros', '900 euros');
  expect(await cli(a, 'verify')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('the checksum fails for 1 event'),
  });
  const exported = await cli(a, 'export');
  expect([exported.code, exported.stdout.includes('900 euros')]).toEqual([1, false]);

  await a.restart();
  await expect.poll(() => a.stderr).toMatch(/has damaged 1 event[^]*were mended/);
  expect(await cli(a, 'verify')).toEqual(await cli(b, 'verify'));
});

test('a repair keeps what only the write-ahead log of a killed replica had', async () => {
  const { a, b, bot } = await pair();
  await a.stop();
  const [, page] = pagesOf(a, 'events');
  await a.restart({ peers: [] });
  await bot.say('Only here');
  await a.kill();
  zeroPages(a, page);

  expect(await cli(a, 'verify', '--repair')).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/Saved \d+ events[^]*could not be read/),
    stderr: expect.stringContaining('peers supply'),
  });
  expect(readdirSync(a.dataDir).join()).toMatch(/damaged-\w+\.db/);
  await a.restart({ peers: [b.address] });
  await expectConverged(a, b);
  expect(await bot.at(b).texts()).toEqual([...TEXTS, 'Only here']);
});

test('a damaged table raises the alarm, and refuses only what needs it', async () => {
  const { a, bot } = await pair();
  await a.stop();
  zeroPages(a, ...pagesOf(a, 'history'));
  await a.restart();
  expect(await bot.get('/v1/channels/general/messages')).toMatchObject({ status: 503 });
  expect(await bot.get('/v1/users')).toMatchObject({ status: 200 });
  expect((await cli(a, 'status')).stdout).toMatch(/ALARM:.*verify --repair/);
  expect((await cli(a, 'verify', '--repair')).stderr).toContain('Stop it');
  expect(await a.stop()).toBe(0);
  expect(await cli(a, 'verify', '--repair')).toMatchObject({ code: 0 });
  await a.restart();
  expect(await bot.texts()).toEqual(TEXTS);
});

test('a file too damaged to open is repaired by the start', async () => {
  const { a, b } = await pair();
  await a.stop();
  zeroPages(a, ...pagesOf(a, 'origins'));
  await a.restart();
  expect(a.stderr).toContain('is being repaired');
  await expectConverged(a, b);
});
