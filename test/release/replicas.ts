import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect } from 'vitest';
import type { CausewayClient } from '../../shared/client/index.ts';
import { PASSWORD, TEST_KEY } from '../support/accounts.ts';
import { Api } from '../support/api.ts';
import { defer, tempDir } from '../support/cleanup.ts';
import { until } from '../support/until.ts';
import type { Build } from './builds.ts';

function launch(build: Build, args: string[], key = TEST_KEY) {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('CAUSEWAY_'));
  const child = spawn(process.execPath, [build.bin, ...args], {
    env: { ...Object.fromEntries(inherited), CAUSEWAY_KEY: key },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const run = { child, stdout: '', stderr: '', exited: once(child, 'close') };
  child.stdout.setEncoding('utf8').on('data', (text) => (run.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (run.stderr += text));
  defer(() => (child.kill('SIGKILL'), run.exited));
  return run;
}

/** The standard output of a command that has to succeed. */
export async function outputOf(build: Build, args: string[], key?: string) {
  const run = launch(build, args, key);
  const [code] = await run.exited;
  if (code === 0) return run.stdout.trim();
  throw new Error(`causeway ${args.join(' ')} exited with ${code}:\n${run.stdout}${run.stderr}`);
}

interface ServeOptions {
  dataDir?: string;
  /** The only replica that it dials, so that the test decides which way events travel. */
  peer?: { url: string };
  port?: string;
  args?: string[];
  key?: string;
}

export type Replica = Awaited<ReturnType<typeof serve>>;

export async function serve(build: Build, options: ServeOptions = {}) {
  const { dataDir = tempDir(), peer, port = '0', args = [], key } = options;
  const run = launch(
    build,
    [
      ...['serve', '--data', dataDir, '--port', port, '--rate-limit', '0', '--no-discover'],
      ...(peer ? ['--peer', peer.url] : []),
      ...args,
    ],
    key,
  );
  const url = (await until('the replica prints its address', () => {
    if (run.child.exitCode !== null) throw new Error(`causeway exited early:\n${run.stderr}`);
    return /(http:\/\/[^/\s]+)\S*\n/.exec(run.stdout)?.[1];
  }))!;

  /** A typed client, by default from the replica's own build. */
  async function client(token?: string, from = build): Promise<CausewayClient> {
    const { CausewayClient } = await from.client();
    const client = new CausewayClient({ url, token, discover: false });
    defer(() => client.close());
    return client;
  }
  const cli = (...args: string[]) => outputOf(build, [...args, '--data', dataDir], key);

  return {
    url,
    dataDir,
    client,
    /** Runs a command of the replica's own build on its folder. */
    cli,
    api: (token?: string) => new Api(url, token),
    async signUp(name: string, { admin = false } = {}) {
      const invite = await cli('invite', ...(admin ? ['--admin'] : []));
      return (await client()).signUp({ invite, name, password: PASSWORD });
    },
    /** Resolves to the exit code. */
    async stop(signal: NodeJS.Signals = 'SIGTERM') {
      run.child.kill(signal);
      return (await run.exited)[0] as number | null;
    },
  };
}

/** Equal digests with nothing held. */
export async function expectSameLog(token: string, ...replicas: Replica[]) {
  const summaries = async () => {
    const statuses = await Promise.all(replicas.map((replica) => replica.api(token).status()));
    return [...new Set(statuses.map(({ digest, events, held }) => `${events} ${digest} ${held}`))];
  };
  await expect.poll(summaries).toEqual([expect.stringMatching(/ 0$/)]);
}

/** Each build judges its own folder: an intact log, and a chat equal to a rebuild from it. */
export async function expectSound(...replicas: Replica[]) {
  for (const replica of replicas) expect(await replica.cli('verify')).toMatch(/^OK/);
}
