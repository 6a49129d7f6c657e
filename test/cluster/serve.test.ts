import Sqlite from 'better-sqlite3';
import { chmodSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { databasePath, ensurePrivateFile } from '../../server/runtime/data-folder.ts';
import { lockFolder } from '../../server/runtime/folder-lock.ts';
import { addBot, addPerson, PASSWORD, TEST_KEY } from '../support/accounts.ts';
import { Api } from '../support/api.ts';
import { tempDir } from '../support/cleanup.ts';
import { expectConverged, expectLinked } from '../support/converged.ts';
import { runCli, spawnCli, startProcess } from '../support/processes.ts';
import { selfSigned } from '../support/self-signed.ts';
import { startTestServer, type TestServer } from '../support/servers.ts';

function writePem({ cert, key }) {
  const folder = tempDir();
  const paths = { cert: join(folder, 'cert.pem'), key: join(folder, 'key.pem') };
  writeFileSync(paths.cert, cert);
  writeFileSync(paths.key, key);
  return paths;
}

test('a first start prints an admin invite, keeps secrets private, and stops cleanly', async () => {
  const dataDir = join(tempDir(), 'new', 'folder');
  const replica = await startProcess({ dataDir, env: { CAUSEWAY_KEY: undefined } });
  const [, url, invite] = /(http:\S+)\/#\/join\/(\S+)\n$/.exec(replica.stdout)!;
  const form = { invite, name: 'first', password: PASSWORD };
  const { body } = await new Api(url).post('/v1/accounts', form);
  expect(body.user.admin).toBe(true);
  const admin = new Api(url, body.token);
  const { id } = await admin.say('Soon to be regretted');
  await admin.get('/v1/search?q=regretted');
  await admin.delete(`/v1/messages/${id}`);

  const modeOf = (name: string) => (statSync(join(dataDir, name)).mode & 0o777).toString(8);
  expect(modeOf('.')).toBe('700');
  expect(new Set(readdirSync(dataDir).map(modeOf))).toEqual(new Set(['600']));

  expect(await replica.stop()).toBe(0);
  expect(readdirSync(dataDir)).toEqual(['causeway.db', 'causeway.lock', 'search.db']);
  expect(readFileSync(databasePath(dataDir), 'latin1')).not.toContain('regretted');
  const records = replica.stderr.trim().split('\n');
  expect(records.map((line) => JSON.parse(line).msg)).toContain('Stopped');
  for (const secret of [invite, body.token, PASSWORD, 'regretted']) {
    expect(replica.stderr).not.toContain(secret);
  }

  await replica.restart();
  expect(replica.stdout).toBe(`Open ${url}/\n`);
  expect((await admin.status()).replica.name).toBe(`${hostname()}:${replica.port}`);
  expect(await replica.stop('SIGINT')).toBe(0);
});

test('variables stand in for flags, and a flag beats its variable', async () => {
  const [a, b] = [await startTestServer(), await startTestServer()];
  const bot = await addBot(a);
  const env = {
    CAUSEWAY_KEY: ` ${TEST_KEY}\r\n`,
    CAUSEWAY_DATA: tempDir(),
    CAUSEWAY_PORT: '0',
    CAUSEWAY_NAME: 'from-variable',
    CAUSEWAY_PEER: `127.0.0.1:${a.port}, ${b.url}/,`,
    CAUSEWAY_NO_DISCOVER: 'true',
    CAUSEWAY_RATE_LIMIT: '1',
    CAUSEWAY_LOG_LEVEL: 'silent',
    CAUSEWAY_NATS: '',
  };
  const run = spawnCli(['serve', '--name', 'from-flag'], { env });
  const [url] = await run.waitFor(/http:\/\/[\d.:]+/);
  for (const peer of [a, b]) {
    await expect.poll(() => peer.replica.status().peers).toMatchObject([{ name: 'from-flag' }]);
  }
  const post = () => bot.at({ url }).post('/v1/channels/general/messages', { text: 'Again' });
  await expect.poll(async () => (await post()).status).toBe(429);
  expect(run.stderr).toBe('');
});

test('a replica that joins offers an admin invite only if the workspace has no people', async () => {
  const contact = await startTestServer();
  const early = await startProcess({ peers: [contact.address] });
  await expect.poll(() => early.stdout).toContain('/#/join/');

  await addPerson(contact, 'ann');
  const late = await startProcess({ peers: [contact.address] });
  await expectConverged(contact, late);
  await late.stop();
  expect(late.stdout).toBe(`Open ${late.url}/\n`);
});

test('commands reach a replica that serves HTTPS with a self-signed certificate', async () => {
  const { cert, key } = writePem(selfSigned());
  const args = ['--tls-cert', cert, '--tls-key', key, '--advertise', 'https://chat.example/'];
  const { dataDir, stdout } = await startProcess({ args });
  expect(stdout).toContain('https://chat.example/#/join/');
  const invite = await runCli(['invite', '--data', dataDir]);
  expect(invite.stdout).toMatch(/^https:\/\/chat\.example\/#\/join\/\w+\n$/);
});

test('a restarted replica finds the others with no --peer', async () => {
  const contact = await startTestServer({ discover: true });
  const joiner = await startTestServer({ discover: true, peers: [contact.address] });
  await expectLinked(joiner, 1);
  // On a new port, so that it cannot be the contact that remembers.
  const restarted = await joiner.restart({ peers: [], port: 0 });
  await expectLinked(restarted, 1);
});

test('a start outwaits a command that has the folder', async () => {
  const dataDir = tempDir();
  const lock = await lockFolder(dataDir, '');
  const starting = startTestServer({ dataDir });
  setTimeout(() => lock.release(), 100);
  expect((await (await starting).operator.get('/healthz')).status).toBe(200);
});

test.runIf(process.geteuid?.() === 0)('says that a restored file is another user’s', () => {
  const NOBODY = 65534;
  const dataDir = tempDir();
  const path = databasePath(dataDir);
  chmodSync(dataDir, 0o777);
  writeFileSync(path, '');
  process.seteuid(NOBODY);
  try {
    expect(() => ensurePrivateFile(path)).toThrow(`${path} belongs to another user`);
  } finally {
    process.seteuid(0);
  }
});

describe('a replica that cannot start says why in one line', () => {
  let running: TestServer;
  let stoppedDir: string;
  beforeAll(async () => {
    running = await startTestServer();
    const stopped = await startTestServer();
    await stopped.stop();
    stoppedDir = stopped.dataDir;
  });

  async function refusalOf(args: string[], env = {}) {
    const defaults = [
      ['--port', '0'],
      ['--data', tempDir()],
    ]
      .filter(([flag]) => !args.includes(flag))
      .flat();
    const { code, stdout, stderr } = await runCli(['serve', ...defaults, ...args], { env });
    expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
    expect(stderr).toMatch(/^causeway: .+\n$/);
    return stderr;
  }

  test('a port in use', async () => {
    expect(await refusalOf(['--port', `${running.port}`])).toMatch(/port is already in use/);
  });

  test('a port in use, after which a new folder can still join any workspace', async () => {
    const dataDir = tempDir();
    await refusalOf(['--port', `${running.port}`, '--data', dataDir]);
    await expectLinked(await startTestServer({ dataDir, peers: [running.address] }), 1);
  });

  test('a port in use, after which a folder keeps its workspace, even an empty one', async () => {
    await refusalOf(['--port', `${running.port}`, '--data', stoppedDir]);
    expect((await runCli(['key', '--data', stoppedDir])).stdout.trim()).toBe(TEST_KEY);
  });

  test('a folder in use, whose replica carries on', async () => {
    expect(await refusalOf(['--data', running.dataDir])).toContain(`replica at ${running.url}`);
    expect((await runCli(['status', '--data', running.dataDir])).stdout).toContain('serving');
  });

  test.each(['short', ''])('the key "%s"', async (key) => {
    const dataDir = join(tempDir(), 'unmade');
    expect(await refusalOf(['--data', dataDir], { CAUSEWAY_KEY: key })).toMatch(/at least 32/);
    expect(existsSync(dataDir)).toBe(false);
  });

  test.each([
    [['--port', '70000'], {}, /--port.*0 to 65535/],
    [['--peer', 'ftp://host:1'], {}, /not a peer address/],
    [['--nats-creds', 'user.creds'], {}, /needs --nats/],
    [['--nats', '127.0.0.1:1', '--nats-creds', 'README.md'], {}, /README\.md: .*no intact NKey/],
    [['--tls-cert', 'cert.pem'], {}, /needs both/],
    [['--tls-cert', 'absent.pem', '--tls-key', 'k'], {}, /absent\.pem: no such file/],
    [[], { CAUSEWAY_NO_DISCOVER: 'maybe' }, /CAUSEWAY_NO_DISCOVER must be true or false/],
  ])('%j %j', async (args, env, message) => {
    expect(await refusalOf(args, env)).toMatch(message);
  });

  test('a certificate and a key that are swapped, or not a pair', async () => {
    const [one, other] = [writePem(selfSigned()), writePem(selfSigned())];
    const withTls = (cert, key) => refusalOf(['--tls-cert', cert, '--tls-key', key]);
    expect(await withTls(one.key, one.cert)).toMatch(/key\.pem is not a TLS certificate/);
    expect(await withTls(one.cert, other.key)).toMatch(/is not the key of the certificate/);
  });

  test('a different key, after which the folder is free again', async () => {
    const key = 'another key that is long enough to be one';
    await expect(startTestServer({ dataDir: stoppedDir, key })).rejects.toThrow(/differs/);
    await startTestServer({ dataDir: stoppedDir });
  });

  test('a newer database, which is left untouched', async () => {
    const { dataDir, stop } = await startTestServer();
    await stop();
    new Sqlite(databasePath(dataDir)).exec('PRAGMA user_version = 999').close();
    const before = readFileSync(databasePath(dataDir));
    await expect(startTestServer({ dataDir })).rejects.toThrow(/newer Causeway/);
    expect(readFileSync(databasePath(dataDir)).equals(before)).toBe(true);
  });

  test('a file that is no database, or in place of the folder', async () => {
    const dataDir = tempDir();
    writeFileSync(databasePath(dataDir), 'Some notes, long enough to be taken for a header');
    await expect(startTestServer({ dataDir })).rejects.toThrow(/causeway\.db: .*not a database/);
    await expect(startTestServer({ dataDir: databasePath(dataDir) })).rejects.toThrow(/is a file/);
  });
});
