// Builds what is out of date: node scripts/build.js [server] [types] [web]
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { dirname, join } from 'node:path';

const tool = (path, ...args) =>
  execFileSync(process.execPath, [join('node_modules', path), ...args], {
    // Standard output belongs to the command that the build comes before.
    stdio: ['ignore', process.stderr, process.stderr],
  });

const COMMON_INPUTS = ['shared', 'tsconfig.json', 'package-lock.json', 'scripts/build.js'];

const TARGETS = {
  server: {
    inputs: ['server'],
    outputs: ['dist/server', 'dist/shared'],
    build: buildServer,
  },
  types: {
    inputs: ['tsconfig.types.json'],
    outputs: ['dist/types'],
    build: () => tool('typescript/bin/tsc', '--noCheck', '--project', 'tsconfig.types.json'),
  },
  web: {
    inputs: ['web', 'vite.config.ts'],
    outputs: ['dist/web'],
    build: () => tool('vite/bin/vite.js', 'build', '--logLevel', 'warn'),
  },
};

function filesUnder(path) {
  if (!fs.statSync(path).isDirectory()) return [path];
  return fs.readdirSync(path).flatMap((name) => filesUnder(join(path, name)));
}

/** Strips types with the compiler that the tests use. Checking them is `npm run typecheck`'s job. */
async function buildServer() {
  const { transformWithOxc } = await import('vite');
  const options = { sourcemap: false, typescript: { rewriteImportExtensions: true } };
  for (const source of ['server', 'shared'].flatMap(filesUnder)) {
    if (!source.endsWith('.ts')) continue;
    const { code } = await transformWithOxc(fs.readFileSync(source, 'utf8'), source, options);
    const output = join('dist', source.replace(/ts$/, 'js'));
    fs.mkdirSync(dirname(output), { recursive: true });
    fs.writeFileSync(output, code, { mode: code.startsWith('#!') ? 0o755 : 0o644 });
  }
}

/** By content, since switching branches and copying a folder both make file times lie. */
function fingerprint(paths) {
  const hash = createHash('sha256');
  for (const file of paths.flatMap(filesUnder).sort()) {
    hash.update(`${file}\0`).update(fs.readFileSync(file));
  }
  return hash.digest('hex');
}

async function buildIfStale(name) {
  if (!Object.hasOwn(TARGETS, name)) throw new Error(`there is no target "${name}"`);
  const { inputs, outputs, build } = TARGETS[name];
  const record = `dist/.${name}-inputs`;
  const current = fingerprint([...COMMON_INPUTS, ...inputs]);
  const isBuilt = [record, ...outputs].every((path) => fs.existsSync(path));
  if (isBuilt && fs.readFileSync(record, 'utf8') === current) return;

  console.error(`Building: ${name}`);
  for (const path of [record, ...outputs]) fs.rmSync(path, { recursive: true, force: true });
  await build();
  fs.writeFileSync(record, current);
}

process.chdir(join(import.meta.dirname, '..'));
const asked = process.argv.slice(2);
try {
  for (const name of asked.length > 0 ? asked : Object.keys(TARGETS)) await buildIfStale(name);
} catch (error) {
  console.error(`The build failed: ${error.message}`);
  process.exit(1);
}
