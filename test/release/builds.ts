import { execFile } from 'node:child_process';
import fs from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';

/** Every release that the present build must still work with. */
export const RELEASES = [
  { name: '1.0.0', commit: 'c29f990a5a6e2616afaae082fa20d1010bf1b190' },
  { name: '1.1.0', commit: '14b91a6de83c47b8795cd4136552acbc90cbc1f9' },
];

/** Long enough to compile SQLite on a busy machine. */
export const BUILD_TIMEOUT_MS = 15 * 60_000;
const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'causeway-releases');
const SQLITE = 'node_modules/better-sqlite3';
const ADDON = `${SQLITE}/build/Release/better_sqlite3.node`;

/** A built checkout, known only by what its package.json publishes. */
export class Build {
  constructor(readonly root: string) {}

  get bin() {
    return join(this.root, manifestOf(this.root).bin.causeway);
  }

  client(): Promise<typeof import('../../shared/client/index.ts')> {
    return import(join(this.root, manifestOf(this.root).main));
  }
}

export const present = new Build(join(import.meta.dirname, '../..'));

/** Built from the repository's history the first time, which can take minutes. */
export async function buildOf(commit: string) {
  const release = releaseAt(commit);
  if (!fs.existsSync(release.root)) await build(commit, release.root);
  return release;
}

/** The addon loads only in the kind of Node that it was compiled for. */
export function releaseAt(commit: string) {
  return new Build(join(CACHE, `${commit}-${process.arch}-${process.versions.modules}`));
}

function manifestOf(folder: string) {
  return JSON.parse(fs.readFileSync(join(folder, 'package.json'), 'utf8'));
}

/** Builds aside and then renames, so that no other checkout can ever see half a build. */
async function build(commit: string, root: string) {
  console.warn(`Building ${commit} in ${root}. Later runs will reuse it.`);
  fs.mkdirSync(CACHE, { recursive: true });
  const draft = fs.mkdtempSync(`${root}.partial-`);
  const run = (program: string, args: string[], cwd = draft) =>
    promisify(execFile)(program, args, { cwd, timeout: BUILD_TIMEOUT_MS });
  try {
    await run('git', ['archive', '--output', join(draft, 'source.tar'), commit], present.root);
    await run('tar', ['-xf', 'source.tar']);
    // From its own lock file, since ours may have dropped or upgraded what it was released with.
    await run('npm', ['ci', '--include=dev', '--ignore-scripts', '--prefer-offline', '--no-audit']);
    if (!borrowAddon(draft)) await run('npm', ['rebuild', 'better-sqlite3']);
    await run(process.execPath, ['scripts/build.js', 'server']);
    try {
      fs.renameSync(draft, root);
    } catch (error) {
      // Another checkout may have finished first, and its build is as good.
      if (!fs.existsSync(root)) throw error;
    }
  } finally {
    fs.rmSync(draft, { recursive: true, force: true });
  }
}

/** Saves the minutes that compiling SQLite takes. */
function borrowAddon(draft: string) {
  const ours = join(present.root, ADDON);
  const versionIn = (root: string) => manifestOf(join(root, SQLITE)).version;
  if (!fs.existsSync(ours) || versionIn(present.root) !== versionIn(draft)) return false;
  fs.mkdirSync(dirname(join(draft, ADDON)), { recursive: true });
  fs.copyFileSync(ours, join(draft, ADDON));
  return true;
}
