import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, test } from 'vitest';
import { packagePath } from '../../../server/package-root.ts';
import { addBot, type Account } from '../../support/accounts.ts';
import { defer, tempDir } from '../../support/cleanup.ts';
import { runCli, spawnCli } from '../../support/cli.ts';
import { startTestServer } from '../../support/servers.ts';
import { until } from '../../support/until.ts';

let bot: Account;
let env: Record<string, string>;

beforeAll(async () => {
  bot = await addBot(await startTestServer());
  env = { CAUSEWAY_URL: bot.url, CAUSEWAY_TOKEN: bot.token };
});

describe('the examples of docs/bots.md', () => {
  const page = readFileSync(packagePath('docs/bots.md'), 'utf8');
  const blocks = [...page.matchAll(/^```\w+\n([^]*?)^```/gm)].map(([, code]) => code!);
  const exampleWith = (words: string) => blocks.find((code) => code.includes(words))!;

  /** A folder in which the package is installed, with its command on the path. */
  function project() {
    const cwd = tempDir();
    mkdirSync(join(cwd, 'node_modules'));
    symlinkSync(packagePath('.'), join(cwd, 'node_modules/causeway-chat'));
    const command = `#!/bin/sh\nexec node "${packagePath('dist/server/cli/main.js')}" "$@"\n`;
    writeFileSync(join(cwd, 'causeway'), command, { mode: 0o755 });
    return {
      cwd,
      env: { ...env, PATH: [cwd, dirname(process.execPath), process.env.PATH].join(delimiter) },
    };
  }
  const run = promisify(execFile);
  const asModule = (code: string) => ['--input-type=module', '--eval', code];

  test('the shell lines post', async () => {
    for (const command of ['curl', 'causeway post']) {
      await run('sh', ['-ec', exampleWith(command)], project());
    }
    expect((await bot.texts()).slice(-3)).toEqual([
      'Hello from a bot',
      'Deploy **finished**',
      'From a pipe',
    ]);
  });

  test('the client tour runs, loads nothing of the server, and exits by itself', async () => {
    const options = project();
    const hook = `export function load(url, context, next) {
      if (/dist.server|fastify|sqlite/.test(url)) throw new Error('loaded ' + url);
      return next(url, context);
    }`;
    writeFileSync(join(options.cwd, 'hook.mjs'), hook);
    writeFileSync(
      join(options.cwd, 'guard.mjs'),
      "(await import('node:module')).register('./hook.mjs', import.meta.url)",
    );
    const { stdout } = await run(
      'node',
      ['--import', './guard.mjs', ...asModule(exampleWith('client.history'))],
      options,
    );
    expect(stdout).toMatch(/^bot: All tests pass\nbot: Built in 42 s\n/);
  });

  test('the answering bot answers each question once, across a kill and a stale cursor', async () => {
    const options = project();
    const cursorFile = join(options.cwd, 'cursor');
    const start = () => {
      const child = spawn('node', asModule(exampleWith('client.events')), {
        ...options,
        stdio: 'inherit',
      });
      defer(() => child.kill());
      return child;
    };
    const answersTo = async ({ id }: { id: string }) =>
      (await bot.history()).filter(({ replyTo }) => replyTo === id).map(({ text }) => text);

    const first = start();
    await until(
      'the bot listens',
      async () => (await bot.say('anyone?')) && existsSync(cursorFile),
    );
    const stale = readFileSync(cursorFile);
    const early = await bot.say('Do we have a quiz on Mon?');
    await expect.poll(() => answersTo(early)).toEqual(['No']);
    first.kill('SIGKILL');
    await once(first, 'exit');

    writeFileSync(cursorFile, stale);
    const late = await bot.say('Or a quiz on Tue?');
    start();
    await expect.poll(() => answersTo(late)).toEqual(['No']);
    expect(await answersTo(early)).toEqual(['No']);
  });
});

test('post prints the ID, and names the cause of a failure', async () => {
  const input = Buffer.from('\ufeffcafé\r\nline 2\r\n', 'utf16le');
  const { stdout } = await runCli(['post', 'general'], { env, input });
  expect((await bot.get(`/v1/messages/${stdout.trim()}`)).body.message.text).toBe('café\nline 2');
  expect(await runCli(['post', 'nowhere', 'a'], { env })).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('nowhere'),
  });
  expect(await runCli(['tail', '--url', bot.url])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('CAUSEWAY_TOKEN'),
  });
});

test('post says how to give text that looks like a flag', async () => {
  const refused = await runCli(['post', 'general', '- one'], { env });
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('after "--"') });
  await runCli(['post', 'general', '--', '- one'], { env });
  expect((await bot.texts()).at(-1)).toBe('- one');
});

test('tail keeps control characters off the terminal, and stops cleanly', async () => {
  const [plain, json] = [
    spawnCli(['tail', 'general'], { env }),
    spawnCli(['tail', '--json'], { env }),
  ];
  await until('both listen', () =>
    [plain, json].every(({ stderr }) => stderr.includes('Listening')),
  );
  const text = 'a\u001b[2J\u009b\u202e\r\nb';
  await bot.say(text);
  await Promise.all([plain.waitFor(/b\n/), json.waitFor(/\n/)]);

  expect(plain.stdout).toMatch(/^\d\d:\d\d:\d\d #general bot: a\[2J\n {4}b\n$/);
  expect(json.stdout).toMatch(/^[ -~]+\n$/);
  expect(JSON.parse(json.stdout)).toMatchObject({ message: { text }, cursor: expect.any(String) });
  expect([await plain.signal('SIGINT'), await json.signal('SIGTERM')]).toEqual([0, 0]);
});
