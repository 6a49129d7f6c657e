import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { actingAs } from '../../server/chat/core/actor.ts';
import { addBot, TEST_KEY, type Account } from '../support/accounts.ts';
import { tempDir } from '../support/cleanup.ts';
import { outputOf, runCli } from '../support/cli.ts';
import { expectConverged } from '../support/converged.ts';
import { startTestCluster, startTestServer, type TestServer } from '../support/servers.ts';

/** Several pages of an import, so that a fault at the end comes after pages that were sound. */
const POSTS = 600;

let source: TestServer;
let bot: Account;
let file: string;
let events: number;

beforeAll(async () => {
  source = await startTestServer();
  bot = await addBot(source);
  const post = (text) => source.chat.messages.post(actingAs(bot.user.id), 'general', { text });
  await Promise.all(Array.from({ length: POSTS }, (_, index) => post(`Post ${index}`)));
  await post('🎉'.repeat(40_000));
  await bot.delete(`/v1/messages/${(await bot.say('Regretted')).id}`);
  events = source.replica.log.count;
  file = join(tempDir(), 'export.jsonl');
  await outputOf(['export', file, '--data', source.dataDir]);
});

test('an export is private, the same on standard output, and has no deleted text', async () => {
  const { stdout, stderr } = await runCli(['export', '--data', source.dataDir]);
  expect(stdout).toBe(readFileSync(file, 'utf8'));
  expect(stdout).not.toContain('Regretted');
  expect(stderr).toContain('private messages and password hashes');
  expect(statSync(file).mode & 0o777).toBe(0o600);
});

test('a file that went through Windows starts a new replica, from standard input', async () => {
  const dataDir = join(tempDir(), 'new');
  const text = `\ufeff${readFileSync(file, 'utf8').replaceAll('\n', '\r\n\r\n')}`;
  const options = { input: Buffer.from(text, 'utf16le'), env: { CAUSEWAY_KEY: TEST_KEY } };
  await outputOf(['import', '-', '--data', dataDir], options);
  await expectConverged(source, await startTestServer({ dataDir }));
});

test('a damaged last line imports nothing, and is named', async () => {
  const target = await startTestServer();
  const damaged = join(tempDir(), 'damaged.jsonl');
  writeFileSync(damaged, readFileSync(file, 'utf8').replace(/"delete"(?=.*\n$)/, '"post"'));
  expect(await runCli(['import', damaged, '--data', target.dataDir])).toEqual({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(`Nothing was imported .* line ${events + 1}: .*checksum`),
  });
  expect(target.replica.log.count).toBe(0);
});

test('a file from another workspace is refused before a folder is made', async () => {
  const dataDir = join(tempDir(), 'new');
  const env = { CAUSEWAY_KEY: 'another key that is long enough to be one' };
  const { stderr } = await runCli(['import', file, '--data', dataDir], { env });
  expect(stderr).toMatch(/line 1: the file is from another workspace/);
  expect(existsSync(dataDir)).toBe(false);
});

test('files sync two serving sites with no network between them, any number of times', async () => {
  const [site, linked] = await startTestCluster(2);
  await (await addBot(site, 'local')).say('Written at the other site');
  const importInto = ({ dataDir }, path) => outputOf(['import', path, '--data', dataDir]);
  expect(await importInto(site, file)).toContain(`Imported ${events} new events`);
  expect(await importInto(site, file)).toContain('Imported 0 new events');

  const reply = join(tempDir(), 'reply.jsonl');
  await outputOf(['export', reply, '--data', site.dataDir]);
  const home = await startTestServer();
  for (const path of [file, reply]) await importInto(home, path);
  await expectConverged(home, site, linked);
  expect(await bot.at(home).texts()).toContain('Written at the other site');
});
