import { exec } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { Ports } from '../../server/lab/ports.ts';
import { defer, tempDir } from '../support/cleanup.ts';
import { runCli, spawnCli } from '../support/cli.ts';

it('tells a scenario in the terminal, and leaves nothing behind', async () => {
  const TMPDIR = tempDir();
  const result = await runCli(['lab', '--scenario', 'slow-link', '--headless'], {
    env: { TMPDIR },
  });
  expect(result).toMatchObject({ code: 0, stderr: '' });
  expect(result.stdout).toMatch(
    /A vector counts[^]*“No” reaches C first[^]*Every promise was kept\.\n$/,
  );
  expect(readdirSync(TMPDIR)).toEqual([]);
});

it.each(['SIGINT', 'SIGTERM'] as const)(
  'prints a curl line that works, and removes its data on %s',
  async (signal) => {
    const TMPDIR = tempDir();
    const run = spawnCli(['lab', '--port', '0', '--replicas', '2'], { env: { TMPDIR } });
    const [curl] = await run.waitFor(/curl http:\/\/127\.0\.0\.1:.*(?=\n)/);
    const { stdout } = await promisify(exec)(curl, { env: { PATH: process.env.PATH } });
    expect(JSON.parse(stdout).message).toMatchObject({ text: 'Hello from a bot' });

    expect(readdirSync(TMPDIR)).toHaveLength(1);
    expect(await run.signal(signal)).toBe(0);
    expect(readdirSync(TMPDIR)).toEqual([]);
  },
);

it('says that its port is in use, and leaves nothing behind', async () => {
  const squatter = createServer().listen(0, '127.0.0.1');
  defer(() => squatter.close());
  await once(squatter, 'listening');
  const port = `${(squatter.address() as AddressInfo).port}`;
  const TMPDIR = tempDir();
  const result = await runCli(['lab', '--port', port, '--replicas', '1'], { env: { TMPDIR } });
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining('already in use') });
  expect(readdirSync(TMPDIR)).toEqual([]);
});

it.each([
  [['--scenario', 'nope'], /no scenario "nope"\. Try slow-link, .*restore, .*site\./],
  [['--headless'], /--headless needs --scenario, with one of slow-link/],
  [['--replicas', '10'], /from 1 to 9/],
])('refuses %j, and says why', async (flags, message) => {
  const result = await runCli(['lab', ...flags]);
  expect(result).toMatchObject({ code: 1, stdout: '', stderr: expect.stringMatching(message) });
});

it('gives replicas the next free ports, and the same ones again', async () => {
  const ports = new Ports(7700);
  const listen = async (port: number) => {
    if (port === 7702)
      throw new Error('Taken', { cause: Object.assign(new Error(), { code: 'EADDRINUSE' }) });
    return { url: `http://127.0.0.1:${port}`, port };
  };
  const bound = [];
  for (const name of ['A', 'B', 'A', 'C']) bound.push((await ports.bind(name, listen)).port);
  expect(bound).toEqual([7701, 7703, 7701, 7704]);
});
