import Sqlite from 'better-sqlite3';
import { execFileSync } from 'node:child_process';
import { copyFileSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { databasePath } from '../../server/runtime/data-folder.ts';
import { addBot } from '../support/accounts.ts';
import { tempDir } from '../support/cleanup.ts';
import { outputOf, runCli } from '../support/cli.ts';
import { expectConverged } from '../support/converged.ts';
import { startProcess } from '../support/processes.ts';
import { lacksProgram } from '../support/programs.ts';
import { startTestServer } from '../support/servers.ts';

describe('backup', () => {
  test('taken under load, is one private file with all that was acknowledged before', async () => {
    const server = await startTestServer();
    const bot = await addBot(server);
    await bot.say('Before');
    const file = databasePath(tempDir());
    let result;
    void runCli(['backup', file, '--data', server.dataDir]).then((done) => (result = done));
    while (!result) await bot.say('During');

    expect(result).toMatchObject({ code: 0, stderr: expect.stringContaining('workspace key') });
    expect(readdirSync(dirname(file))).toEqual(['causeway.db']);
    expect(statSync(file).mode & 0o777).toBe(0o600);
    const restored = await startTestServer({ dataDir: dirname(file), key: undefined });
    expect((await bot.at(restored).texts())[0]).toBe('Before');
    await expectConverged(restored);
  });

  test("put back beside a killed replica's write-ahead log, is what starts", async () => {
    const replica = await startProcess();
    const { dataDir } = replica;
    const bot = await addBot(replica);
    await bot.say('Kept');
    const file = join(tempDir(), 'backup.db');
    await outputOf(['backup', file, '--data', dataDir]);
    await bot.say('Not in the backup');
    await replica.kill();
    expect(statSync(`${databasePath(dataDir)}-wal`).size).toBeGreaterThan(0);

    copyFileSync(file, databasePath(dataDir));
    const restored = await startTestServer({ dataDir });
    expect(await bot.at(restored).texts()).toEqual(['Kept']);
    expect(JSON.stringify(restored.logs)).toContain('restored database');
    await expectConverged(restored);
  });

  test("refuses to write over the replica's database, or where it cannot", async () => {
    const server = await startTestServer();
    const refusalOf = async (file) =>
      (await runCli(['backup', file, '--data', server.dataDir])).stderr;
    expect(await refusalOf(databasePath(server.dataDir))).toMatch(/own database/);
    expect(await refusalOf(join(tempDir(), 'absent', 'x.db'))).toMatch(/no such file or directory/);
    await expectConverged(server);
  });
});

describe('verify', () => {
  async function serverWithHistory() {
    const server = await startTestServer();
    const bot = await addBot(server);
    for (const text of ['One', 'Two', 'Three']) await bot.say(text);
    const verify = (...flags) => runCli(['verify', ...flags, '--data', server.dataDir]);
    return { server, bot, verify };
  }

  test.each(['serving', 'stopped'])('finds and repairs lost state while %s', async (state) => {
    const { server, bot, verify } = await serverWithHistory();
    server.db.exec('DELETE FROM history');
    if (state === 'stopped') await server.stop();
    expect(await verify()).toEqual({
      code: 1,
      stdout: expect.stringContaining('differs from a rebuild'),
      stderr: expect.stringContaining('verify --repair'),
    });
    expect(await verify('--repair')).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/Rebuilt.*\nOK/),
    });
    if (state === 'stopped') await server.restart();
    expect(await bot.texts()).toEqual(['One', 'Two', 'Three']);
  });

  test('finds a gap in the log, and does not call it sound after a repair', async () => {
    const { server, verify } = await serverWithHistory();
    await server.stop();
    new Sqlite(databasePath(server.dataDir)).exec('DELETE FROM events WHERE rowid = 3').close();
    const { code, stdout, stderr } = await verify('--repair');
    expect([code, stdout]).toEqual([1, expect.stringContaining('after a gap')]);
    expect(stdout).not.toContain('Rebuilt');
    expect(stderr).toContain('The log is damaged');
  });

  test('finds a damaged page', async () => {
    const { server, verify } = await serverWithHistory();
    const pageBytes = server.db.pragma('page_size', { simple: true }) as number;
    const find = "SELECT rootpage FROM sqlite_schema WHERE name = 'events_by_origin'";
    const endOfPage = pageBytes * (server.db.prepare(find).pluck().get() as number);
    await server.stop();
    const path = databasePath(server.dataDir);
    writeFileSync(path, readFileSync(path).fill(0xff, endOfPage - pageBytes, endOfPage));
    const { code, stderr } = await verify();
    expect([code, stderr]).toEqual([1, expect.stringContaining('database file is damaged')]);
  });
});

test.skipIf(lacksProgram('prlimit'))(
  'a full disk acknowledges nothing, and the replica recovers when there is room',
  async () => {
    const replica = await startProcess();
    const bot = await addBot(replica);
    const limitFiles = (bytes) =>
      execFileSync('prlimit', [`-p${replica.pid}`, `--fsize=${bytes}:`]);
    limitFiles(statSync(`${databasePath(replica.dataDir)}-wal`).size + 200_000);

    const acknowledged = [];
    let refusal;
    for (let count = 0; !refusal && count < 100; count++) {
      const text = `${count} `.repeat(5000);
      const answer = await bot.post('/v1/channels/general/messages', { text });
      if (answer.status === 201) acknowledged.push(text);
      else refusal = answer;
    }
    expect(refusal).toMatchObject({ status: 503, body: { error: { code: 'storage_failed' } } });
    expect(await bot.texts()).toEqual(acknowledged);
    expect((await bot.status()).warnings).toMatchObject([{ level: 'alarm' }]);

    limitFiles('unlimited');
    await bot.say('There is room again');
    expect((await bot.status()).warnings).toEqual([]);
    await replica.kill();
    const restarted = await startTestServer({ dataDir: replica.dataDir });
    expect(await bot.at(restarted).texts()).toEqual([...acknowledged, 'There is room again']);
    await expectConverged(restarted);
  },
);
