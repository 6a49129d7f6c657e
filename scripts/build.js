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

/** Fastify asks for these only if it is not given `ZOD_COMPILERS`. */
const NEVER_LOADED = ['@fastify/ajv-compiler', '@fastify/fast-json-stringify-compiler'];

const TARGETS = {
  server: {
    inputs: ['server'],
    outputs: ['dist/server', 'dist/shared'],
    build: () => Promise.all([buildServer(), buildClient()]),
  },
  types: {
    inputs: ['tsconfig.types.json'],
    outputs: ['dist/types'],
    build: () => tool('typescript/bin/tsc', '--noCheck', '--project', 'tsconfig.types.json'),
  },
  web: {
    inputs: ['web', 'vite.config.ts', 'scripts/installable.js'],
    outputs: ['dist/web'],
    build: () => tool('vite/bin/vite.js', 'build', '--logLevel', 'warn'),
  },
};

function filesUnder(path) {
  if (!fs.statSync(path).isDirectory()) return [path];
  return fs.readdirSync(path).flatMap((name) => filesUnder(join(path, name)));
}

/**
 * One bundle, libraries included, starts in half the time that their thousand files take to load.
 * It only strips types: checking them is `npm run typecheck`'s job.
 */
async function buildServer() {
  const { build } = await import('vite');
  const { dependencies, bin } = JSON.parse(fs.readFileSync('package.json', 'utf8'));
  // zod is a dependency for the client's sake, and is a hundred files to load.
  const installed = Object.keys(dependencies).filter((name) => name !== 'zod');
  await build({
    configFile: false,
    logLevel: 'warn',
    ssr: { noExternal: true, external: [...installed, ...NEVER_LOADED] },
    build: {
      ssr: true,
      rolldownOptions: { input: ['server/cli/main.ts', 'server/runtime/search/search-worker.ts'] },
      outDir: dirname(bin.causeway),
      target: 'node20',
      license: { fileName: 'licenses.md' },
    },
  });
  fs.chmodSync(bin.causeway, 0o755);
}

/** The client stays in its own files, for whatever bundles it next. */
async function buildClient() {
  const { transformWithOxc } = await import('vite');
  const options = { sourcemap: false, typescript: { rewriteImportExtensions: true } };
  for (const source of filesUnder('shared')) {
    const { code } = await transformWithOxc(fs.readFileSync(source, 'utf8'), source, options);
    const output = join('dist', source.replace(/ts$/, 'js'));
    fs.mkdirSync(dirname(output), { recursive: true });
    fs.writeFileSync(output, code);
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
