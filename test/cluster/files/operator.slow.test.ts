import { copyFileSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { salvage } from '../../../server/operator/repair/salvage.ts';
import { type Account, addBot, TEST_KEY } from '../../support/accounts.ts';
import { bodyOf } from '../../support/api.ts';
import { tempDir } from '../../support/cleanup.ts';
import { outputOf, runCli } from '../../support/cli.ts';
import { pagesOf, zeroPages } from '../../support/disk-damage.ts';
import { startTestCluster, startTestServer, type TestServer } from '../../support/servers.ts';
import { digestOf, download, MIB, noise, onDisk, share, wholeOnDisk } from './support.ts';

const CONTENTS = [noise(3 * MIB + 7), Buffer.from('a walrus'), Buffer.alloc(0)];
const env = { CAUSEWAY_KEY: TEST_KEY };

let source: TestServer;
let bot: Account;
let shared: Awaited<ReturnType<typeof share>>[];

beforeAll(async () => {
  source = await startTestServer();
  bot = await addBot(source);
  shared = await Promise.all(CONTENTS.map((bytes) => share(bot, 'file', bytes)));
});

async function expectAllOn(server) {
  const answers = await Promise.all(shared.map(({ file }) => download(server, file.url)));
  expect(answers.map(({ digest }) => digest)).toEqual(CONTENTS.map(digestOf));
}

const damage = (path) => writeFileSync(path, readFileSync(path).fill(1, 300_000, 300_004));

test('a backup is one file, and putting it back restores the files', async () => {
  const [backup, dataDir] = [join(tempDir(), 'backup.db'), tempDir()];
  const { stderr } = await runCli(['backup', backup, '--data', source.dataDir]);
  expect(stderr).toContain('It holds 3 shared files.');
  const database = join(dataDir, 'causeway.db');
  copyFileSync(backup, database);
  expect(await outputOf(['verify', '--data', dataDir])).toContain('3 shared files intact');

  const restored = await startTestServer({ dataDir });
  await expectAllOn(restored);
  await bodyOf(bot.at(restored).delete(`/v1/messages/${shared[1].message.id}`));
  await expect.poll(() => wholeOnDisk(restored).length).toBe(2);
  await restored.stop();
  expect(statSync(database).size).toBeLessThan(MIB);
  expect(readFileSync(database).includes('a walrus')).toBe(false);
});

test('the repair of a damaged backup keeps the files that can still be read', async () => {
  const folder = { dataDir: tempDir() };
  await outputOf(['backup', join(folder.dataDir, 'causeway.db'), '--data', source.dataDir]);
  zeroPages(folder, pagesOf(folder, 'packed_files', 'overflow')[100]);
  await salvage({ ...folder, key: undefined, acceptLoss: false });
  const restored = await startTestServer(folder);
  expect(wholeOnDisk(restored)).toHaveLength(2);
  expect((await download(restored, shared[1].file.url)).digest).toBe(digestOf(CONTENTS[1]));
});

test('an export carries files to a replica that is stopped or serving, but not deleted ones', async () => {
  const [file, dataDir] = [join(tempDir(), 'log.jsonl'), tempDir()];
  await outputOf(['export', file, '--data', source.dataDir]);
  const importInto = (folder) => outputOf(['import', file, '--data', folder], { env });
  expect(await importInto(dataDir)).toContain('Imported 3 new files.');
  await expectAllOn(await startTestServer({ dataDir }));

  const serving = await startTestServer();
  expect(await importInto(serving.dataDir)).toContain('Imported 3 new files.');
  await expectAllOn(serving);
  await bodyOf(bot.at(serving).delete(`/v1/messages/${shared[0].message.id}`));
  expect(await importInto(serving.dataDir)).not.toContain('file');
  expect(wholeOnDisk(serving)).toHaveLength(2);
});

test('an export whose files are changed or cut short is refused whole', async () => {
  const text = await outputOf(['export', '--data', source.dataDir]);
  for (const [input, cause] of [
    [
      text.replace(btoa('a walrus'), btoa('a wallet')),
      /line \d+: the file that ends here was changed/,
    ],
    [text.slice(0, text.lastIndexOf('\n')), /ends before its last file/],
  ]) {
    const dataDir = tempDir();
    const { code, stderr } = await runCli(['import', '-', '--data', dataDir], { env, input });
    expect([code, stderr, onDisk({ dataDir })]).toEqual([1, expect.stringMatching(cause), []]);
  }
});

test('verify finds a damaged or missing file, which is fetched again', async () => {
  const [a, b] = await startTestCluster(2);
  await share(await addBot(a), 'file', noise(MIB), { copies: 2 });
  const [path] = wholeOnDisk(b);
  const verify = (...flags) => runCli(['verify', '--data', b.dataDir, ...flags]);
  const isMended = () => wholeOnDisk(b).map((each) => digestOf(readFileSync(each)));

  damage(path);
  const backup = await runCli(['backup', join(tempDir(), 'b.db'), '--data', b.dataDir]);
  expect(backup.stderr).toContain('It lacks 1 shared file');
  expect(await verify()).toMatchObject({ code: 1, stdout: expect.stringContaining('is damaged') });
  await expect.poll(isMended).toEqual([digestOf(noise(MIB))]);

  rmSync(path);
  expect((await verify()).stdout).toContain('1 shared file not on this replica');
  await expect.poll(isMended).toEqual([digestOf(noise(MIB))]);

  await b.stop();
  damage(path);
  expect((await verify('--repair')).code).toBe(0);
  await b.restart();
  await expect.poll(isMended).toEqual([digestOf(noise(MIB))]);
});

test('causeway post attaches files, and says what is wrong with one before it sends any', async () => {
  const server = await startTestServer({ maxFileBytes: MIB });
  const poster = await addBot(server);
  const cwd = tempDir();
  writeFileSync(join(cwd, 'отчёт.txt'), 'a report');
  writeFileSync(join(cwd, 'large'), noise(MIB + 1));
  const post = (...args) =>
    runCli(['post', 'general', '--url', server.url, '--token', poster.token, ...args], { cwd });

  const withReport = (other) => post('--file', 'отчёт.txt', '--file', other);
  expect((await withReport('large')).stderr).toMatch(/large is too large.*at most 1 MiB/);
  expect((await withReport('none')).stderr).toMatch(/Cannot read none: no such file/);
  expect((await withReport('.')).stderr).toMatch(/Cannot read \.: .*directory/);
  expect(onDisk(server)).toEqual([]);

  expect((await post('--file', 'отчёт.txt')).code).toBe(0);
  await post('Both', '--file', 'отчёт.txt', '--file', join(cwd, 'отчёт.txt'));
  const report = { name: 'отчёт.txt', bytes: 8 };
  expect(await poster.history()).toMatchObject([
    { text: '', files: [report] },
    { text: 'Both', files: [report, report] },
  ]);
});
