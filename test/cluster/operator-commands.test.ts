import { execFileSync } from 'node:child_process';
import { copyFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { actingAs } from '../../server/chat/core/actor.ts';
import { packagePath } from '../../server/package-root.ts';
import { databasePath, operatorAccessPath } from '../../server/runtime/data-folder.ts';
import { lockFolder } from '../../server/runtime/folder-lock.ts';
import { readOperatorAccess } from '../../server/runtime/operator-access.ts';
import { remoteOperator } from '../../server/operator/remote-operator.ts';
import { inspect } from '../../server/operator/repair/inspect.ts';
import { addBot, addPerson, PASSWORD, TEST_KEY } from '../support/accounts.ts';
import { Api } from '../support/api.ts';
import { tempDir } from '../support/cleanup.ts';
import { outputOf, runCli } from '../support/cli.ts';
import { expectConverged } from '../support/converged.ts';
import { changeText } from '../support/disk-damage.ts';
import { selfSigned } from '../support/self-signed.ts';
import { startTestCluster, startTestServer } from '../support/servers.ts';

describe.each(['serving', 'stopped'])('on a replica that is %s', (state) => {
  test('commands run at once each print one secret that works', async () => {
    let server = await startTestServer({ name: 'paris' });
    if (state === 'stopped') await server.stop();
    const run = (...args: string[]) => outputOf([...args, '--data', server.dataDir]);
    const [key, token, webhook, invite] = await Promise.all([
      run('key'),
      run('bot', 'add', 'Deploy'),
      run('webhook', 'add', '#General'),
      run('invite', '--admin'),
    ]);
    const status = JSON.parse(await run('status', '--json'));
    if (state === 'stopped') server = await server.restart();

    expect(key).toBe(TEST_KEY);
    expect(status).toMatchObject({
      serving: state === 'serving',
      replica: { name: 'paris' },
      digest: server.replica.log.digest(),
    });
    expect((await new Api(server.url, token).say('Shipped')).author.name).toBe('deploy');
    expect((await new Api(webhook).post('', { text: 'Alert' })).status).toBe(200);
    const [url, secret] = invite.split('/#/join/');
    const form = { invite: secret, name: 'first', password: PASSWORD };
    expect((await new Api(url).post('/v1/accounts', form)).body.user.admin).toBe(true);
  });

  test('import mends a damaged event', async () => {
    let server = await startTestServer();
    await (await addBot(server)).say('Pay 100 euros');
    const data = ['--data', server.dataDir];
    const input = await outputOf(['export', ...data]);
    await server.stop();
    changeText(server, '100 euros', '900 euros');
    if (state === 'serving') server = await server.restart();
    expect(await outputOf(['import', '-', ...data], { input })).toMatch(/^Imported 1 new event;/);
    expect(await inspect(server.dataDir)).not.toHaveProperty('problems');
  });

  test('a refusal is one line that names the cause', async () => {
    const { dataDir, stop } = await startTestServer();
    if (state === 'stopped') await stop();
    expect(await runCli(['webhook', 'add', 'nowhere', '--data', dataDir])).toEqual({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(/^causeway: .*nowhere.*\n$/),
    });
    const env = { CAUSEWAY_KEY: 'another key that is long enough to be one' };
    expect((await runCli(['invite', '--data', dataDir], { env })).stderr).toMatch(/differs/);
  });
});

test('a serving replica does other work while it looks for damage', async () => {
  const server = await startTestServer();
  const { log } = server.replica;
  const bot = actingAs((await addBot(server)).user.id);
  const post = () => server.chat.messages.post(bot, 'general', { text: 'Hello' });
  await Promise.all(Array.from({ length: 1000 }, post));
  const read = log.fromPosition.bind(log);
  const seen = new Set<number>();
  let [inThisTurn, most] = [0, 0];
  vi.spyOn(log, 'fromPosition').mockImplementation((position, limit) => {
    if (inThisTurn === 0) setImmediate(() => (inThisTurn = 0));
    const events = read(position, limit);
    for (const event of events) seen.add(event.position);
    most = Math.max(most, (inThisTurn += events.length));
    return events;
  });
  await remoteOperator(readOperatorAccess(server.dataDir)).mend();
  expect(seen.size).toBe(log.count);
  expect(most).toBeLessThan(700);
});

test('the upgrade of an earlier folder is announced, once', async () => {
  const dataDir = tempDir();
  copyFileSync(packagePath('test/fixtures/1.0.0/causeway.db'), databasePath(dataDir));
  const status = async () => (await runCli(['status', '--data', dataDir])).stderr;
  expect(await status()).toMatch(/^Upgrading the database/);
  expect(await status()).toBe('');
});

test('a mistyped folder is never quietly made into a workspace', async () => {
  const dataDir = join(tempDir(), 'typo');
  const readers = [['key'], ['status'], ['backup', 'x'], ['verify'], ['export'], ['import', '-']];
  for (const args of readers) {
    const { code, stderr } = await runCli([...args, '--data', dataDir]);
    expect([code, stderr]).toEqual([1, expect.stringContaining(`no workspace in ${dataDir}`)]);
  }
  expect(existsSync(dataDir)).toBe(false);

  const { stdout, stderr } = await runCli(['bot', 'add', 'early', '--data', dataDir]);
  expect(stderr).toContain(`Starting a new workspace in ${dataDir}`);
  const server = await startTestServer({ dataDir, key: undefined });
  expect((await new Api(server.url, stdout.trim()).get('/v1/me')).body.user.name).toBe('early');
});

test("a copy of a folder never leads to the original's replica", async () => {
  const original = await startTestServer();
  const copy = join(tempDir(), 'copy');
  // By another process: in this one, closing the lock file would release the lock.
  execFileSync('cp', ['-a', original.dataDir, copy]);
  await outputOf(['bot', 'add', 'in-the-copy', '--data', copy]);
  expect(original.replica.log.count).toBe(0);

  // Nor while a command holds the copy, which is when another looks for a replica to call.
  const lock = await lockFolder(copy, '');
  writeFileSync(operatorAccessPath(copy), readFileSync(operatorAccessPath(original.dataDir)));
  expect(readOperatorAccess(copy)).toBeUndefined();
  lock.release();
});

test("the operator's token is not sent to a server with another certificate", async () => {
  const { cert, key } = selfSigned();
  const { dataDir } = await startTestServer({
    tls: { cert: Buffer.from(cert), key: Buffer.from(key) },
  });
  const access = readOperatorAccess(dataDir)!;
  expect((await remoteOperator(access).status()).events).toBe(0);
  const mistaken = remoteOperator({ ...access, certificate: '00' });
  await expect(mistaken.status()).rejects.toThrow(/certificate/);
});

test("not even an admin may use the operator's routes", async () => {
  const server = await startTestServer();
  for (const caller of [await addPerson(server, 'ann', { admin: true }), new Api(server.url)]) {
    expect((await caller.post('/operator/events', { events: [] })).status).toBe(403);
    expect((await caller.post('/operator/rebuild', {})).status).toBe(403);
  }
});

test('replacing a leaked key keeps history and accounts, and shuts the old key out', async () => {
  const [a, b] = await startTestCluster(2);
  const [person, bot] = [await addPerson(a, 'ann'), await addBot(a)];
  await person.say('Before');
  await expectConverged(a, b);
  const replace = ({ dataDir }) => ['key', '--replace', '--data', dataDir];
  expect((await runCli(replace(a))).stderr).toMatch(/Stop it before/);

  await Promise.all([a.stop(), b.stop()]);
  const key = await outputOf(replace(a));
  expect(await outputOf(replace(b), { env: { CAUSEWAY_KEY: key } })).toBe(key);
  await expect(a.restart()).rejects.toThrow(/differs/);
  const [newA, newB] = [await a.restart({ key }), await b.restart({ key })];
  const holderOfOldKey = await startTestServer({ peers: [newA.address] });

  const signIn = await new Api(b.url).post('/v1/sessions', { name: 'ann', password: PASSWORD });
  expect(signIn.status).toBe(201);
  await bot.at(b).say('After');
  await expectConverged(newA, newB);
  expect(await person.texts()).toEqual(['Before', 'After']);
  await expect.poll(() => JSON.stringify(newA.logs)).toContain('Refused a link');
  expect(holderOfOldKey.replica.log.count).toBe(0);
});
