// Installs the package outside the checkout and uses it as its users would.
// It checks the tarball of `npm pack`, or with --git the last commit, by a git URL.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';

const checkout = join(import.meta.dirname, '..');
const project = fs.mkdtempSync(join(tmpdir(), 'causeway-package-'));
const causeway = join(project, 'node_modules/.bin/causeway');
const running = [];

const run = (file, args, cwd = project) =>
  execFileSync(file, args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }).trim();

function install() {
  fs.writeFileSync(join(project, 'package.json'), '{ "private": true, "type": "module" }');
  if (process.argv.includes('--git')) {
    run('npm', ['install', `git+${pathToFileURL(checkout)}`]);
    return;
  }
  const packed = run('npm', ['pack', '--json', '--pack-destination', project], checkout);
  const [{ filename, files }] = JSON.parse(packed);
  const sources = files.filter(({ path }) => /^(server|shared|web|test|data)\//.test(path));
  assert.deepEqual(sources, [], 'the tarball holds only what was built');

  // Compiling SQLite again would take minutes and say nothing about this package.
  run('npm', ['install', '--ignore-scripts', `./${filename}`]);
  const addon = 'node_modules/better-sqlite3/build/Release/better_sqlite3.node';
  fs.cpSync(join(checkout, addon), join(project, addon));
}

/** Starts a command that serves a page, and resolves to the page's URL. */
async function start(command) {
  const child = spawn(causeway, [command, '--port', '0'], {
    cwd: project,
    stdio: ['ignore', 'pipe', 'inherit'],
    timeout: 120_000,
  });
  running.push({ child, exited: once(child, 'exit') });
  for await (const line of createInterface(child.stdout)) {
    const url = /http:\/\/[\w.]+:\d+/.exec(line);
    if (url) return url[0];
  }
  throw new Error(`causeway ${command} printed no link`);
}

async function checkPage(url) {
  const html = await (await fetch(url)).text();
  const assets = html.match(/\/assets\/[^"]+/g);
  assert.ok(assets, `${url} is a built page`);
  for (const asset of assets) assert.equal((await fetch(url + asset)).status, 200, asset);
}

function checkClient(url, token) {
  fs.writeFileSync(
    join(project, 'bot.ts'),
    `import { CausewayClient, type Message } from 'causeway-chat';
     const client = new CausewayClient({ url: '${url}', token: '${token}' });
     const message = await client.post('general', 'Installed');
     const isTyped: 0 extends 1 & (typeof message | Message)['text'] ? never : true = true;
     console.log(isTyped && message.text);
     client.close();`,
  );
  const tsc = join(checkout, 'node_modules/typescript/bin/tsc');
  run(process.execPath, [tsc, '--strict', '--module', 'nodenext', '--target', 'es2023', 'bot.ts']);

  // With the server's code gone, a client that loaded any of it would fail.
  const server = join(project, 'node_modules/causeway-chat/dist/server');
  fs.renameSync(server, `${server}-away`);
  assert.equal(run(process.execPath, ['bot.js']), 'Installed');
  fs.renameSync(`${server}-away`, server);
}

try {
  install();
  const url = await start('serve');
  await checkPage(url);
  await checkPage(await start('lab'));
  checkClient(url, run(causeway, ['bot', 'add', 'checker']));
  console.log(run(causeway, ['verify']));
  console.log('The installed package serves the chat and the lab, and its client is typed.');
} finally {
  for (const { child } of running) child.kill();
  await Promise.all(running.map(({ exited }) => exited));
  fs.rmSync(project, { recursive: true, force: true });
}
