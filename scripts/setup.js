// Installs what is missing, then builds. It runs on a fresh clone, so it imports only Node itself.
import { execSync } from 'node:child_process';
import { existsSync, lstatSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

const packagesIn = (lockfile) =>
  existsSync(lockfile) ? JSON.parse(readFileSync(lockfile, 'utf8')).packages : {};

/** npm writes its record in node_modules last, so an interrupted install counts as none. */
function isInstalled() {
  const installed = packagesIn('node_modules/.package-lock.json');
  return Object.entries(packagesIn('package-lock.json')).every(
    ([path, { version, optional }]) => !path || optional || installed[path]?.version === version,
  );
}

/** False after a change of Node version, since the module is compiled for one. */
function sqliteLoads() {
  try {
    const Database = createRequire(import.meta.url)('better-sqlite3');
    new Database(':memory:').close();
    return true;
  } catch {
    return false;
  }
}

function npm(command) {
  if (lstatSync('node_modules', { throwIfNoEntry: false })?.isSymbolicLink()) {
    fail(`node_modules is out of date, and is a link: run "npm ${command}" where it leads.`);
  }
  console.error(`Running "npm ${command}". If SQLite has to be compiled, this takes minutes.`);
  try {
    execSync(`npm ${command}`, { stdio: ['ignore', process.stderr, process.stderr] });
  } catch {
    fail(`"npm ${command}" failed. Compiling SQLite needs Python, make and a C++ compiler.`);
  }
}

function fail(message) {
  console.error(message);
  process.exit(1);
}

const [major, minor] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  fail(`Causeway needs Node 20.19 or later, and this is ${process.versions.node}.`);
}

process.chdir(join(import.meta.dirname, '..'));
if (!isInstalled()) npm('ci --include=dev');
else if (!sqliteLoads()) npm('rebuild better-sqlite3');
// npm scripts begin with `exec` so that signals reach Node, not a shell. Windows has no exec.
if (process.platform === 'win32') writeFileSync('node_modules/.bin/exec.cmd', '@%*\r\n');
await import('./build.js');
