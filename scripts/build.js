// Builds what is out of date: node scripts/build.js [server] [types] [web]
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';

const tool = (path, ...args) =>
  execFileSync(process.execPath, [join('node_modules', path), ...args], {
    // Standard output belongs to the command that the build comes before.
    stdio: ['ignore', process.stderr, process.stderr],
  });

// `npm run typecheck` checks the types; a build that did so too would take five times as long.
const tsc = (...args) => tool('typescript/bin/tsc', '--noCheck', ...args);

const COMMON_INPUTS = ['shared', 'tsconfig.json', 'package-lock.json', 'scripts/build.js'];

const TARGETS = {
  server: {
    entry: 'server/cli/main.ts',
    inputs: ['server'],
    outputs: ['dist/server', 'dist/shared'],
    build() {
      tsc('--noResolve', '--declaration', 'false');
      fs.chmodSync('dist/server/cli/main.js', 0o755);
    },
  },
  types: {
    entry: 'shared/client/index.ts',
    inputs: ['tsconfig.types.json'],
    outputs: ['dist/types'],
    build: () => tsc('--project', 'tsconfig.types.json'),
  },
  web: {
    entry: 'vite.config.ts',
    inputs: ['web', 'vite.config.ts'],
    outputs: ['dist/web'],
    build: () => tool('vite/bin/vite.js', 'build', '--logLevel', 'warn'),
  },
};

function filesUnder(path) {
  if (!fs.statSync(path).isDirectory()) return [path];
  return fs.readdirSync(path).flatMap((name) => filesUnder(join(path, name)));
}

/** By content, since switching branches and copying a folder both make file times lie. */
function fingerprint(paths) {
  const hash = createHash('sha256');
  for (const file of paths.flatMap(filesUnder).sort()) {
    hash.update(`${file}\0`).update(fs.readFileSync(file));
  }
  return hash.digest('hex');
}

function buildIfStale(name) {
  if (!Object.hasOwn(TARGETS, name)) throw new Error(`there is no target "${name}"`);
  const { entry, inputs, outputs, build } = TARGETS[name];
  if (!fs.existsSync(entry)) return;
  const record = `dist/.${name}-inputs`;
  const current = fingerprint([...COMMON_INPUTS, ...inputs]);
  const isBuilt = [record, ...outputs].every((path) => fs.existsSync(path));
  if (isBuilt && fs.readFileSync(record, 'utf8') === current) return;

  console.error(`Building: ${name}`);
  for (const path of [record, ...outputs]) fs.rmSync(path, { recursive: true, force: true });
  build();
  fs.writeFileSync(record, current);
}

process.chdir(join(import.meta.dirname, '..'));
const asked = process.argv.slice(2);
try {
  for (const name of asked.length > 0 ? asked : Object.keys(TARGETS)) buildIfStale(name);
} catch (error) {
  console.error(`The build failed: ${error.message}`);
  process.exit(1);
}
