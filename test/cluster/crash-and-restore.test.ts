import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { type Account, addBot } from '../support/accounts.ts';
import { tempDir } from '../support/cleanup.ts';
import { expectConverged } from '../support/converged.ts';
import { runCli, startProcess } from '../support/processes.ts';
import { startProxy } from '../support/proxy.ts';
import { startTestServer } from '../support/servers.ts';
import { startWriters } from '../support/writers.ts';

const numbered = (word: string, first: number, last: number) =>
  Array.from({ length: last - first + 1 }, (_, index) => `${word} ${first + index}`);

async function sayAll(account: Account, texts: string[]) {
  for (const text of texts) await account.say(text);
}

test('kill -9 in the middle of writing loses no acknowledged post', async () => {
  const replica = await startProcess();
  const bot = await addBot(replica);
  for (const posts of [40, 150]) {
    const writers = startWriters(Array(16).fill(bot));
    await expect.poll(() => writers.acknowledged.length).toBeGreaterThan(posts);
    await replica.kill();
    await writers.stop();
    expect(writers.failures.length).toBeGreaterThan(0);

    await replica.restart();
    const kept = new Set((await bot.history()).map(({ id }) => id));
    expect(writers.acknowledged.filter((id) => !kept.has(id))).toEqual([]);
  }
  await expectConverged(replica);
});

test('what is posted after a restore spreads, and what the backup missed comes back', async () => {
  const other = await startTestServer();
  const link = await startProxy(other);
  const original = await startProcess({ peers: [link.address] });
  const bot = await addBot(original);
  const restoredDir = tempDir();

  await sayAll(bot, numbered('old', 1, 10));
  const backup = ['backup', join(restoredDir, 'causeway.db'), '--data', original.dataDir];
  expect(await runCli(backup)).toMatchObject({ code: 0 });
  await sayAll(bot, numbered('old', 11, 20));
  await expectConverged(original, other);
  await original.kill();

  link.cut();
  const restored = await startProcess({ dataDir: restoredDir, peers: [link.address] });
  await sayAll(bot.at(restored), numbered('new', 1, 5));
  expect(await bot.at(restored).texts()).toHaveLength(15);

  link.heal();
  await expectConverged(restored, other);
  const everything = [...numbered('old', 1, 20), ...numbered('new', 1, 5)];
  expect(await bot.at(other).texts()).toEqual(everything);
});

test('two copies of one data folder, joined through a third replica, lose nothing', async () => {
  const hub = await startTestServer();
  const link = await startProxy(hub);
  link.cut();
  const first = await startProcess({ peers: [link.address] });
  const bot = await addBot(first);
  await bot.say('shared');
  await first.stop();

  const dataDir = tempDir();
  cpSync(first.dataDir, dataDir, { recursive: true });
  const [second] = await Promise.all([
    startProcess({ dataDir, peers: [link.address] }),
    first.restart(),
  ]);
  expect((await bot.at(second).status()).replica.id).toBe((await bot.status()).replica.id);
  const sayOnBoth = (from: number, to: number) =>
    Promise.all([
      sayAll(bot, numbered('first', from, to)),
      sayAll(bot.at(second), numbered('second', from, to)),
    ]);

  await sayOnBoth(1, 5);
  link.heal();
  await expectConverged(first, second, hub);
  await sayOnBoth(6, 10);
  await expectConverged(first, second, hub);
  const everything = ['shared', ...numbered('first', 1, 10), ...numbered('second', 1, 10)];
  expect((await bot.at(hub).texts()).toSorted()).toEqual(everything.toSorted());
});
