import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { packagePath } from '../../server/package-root.ts';
import { defer } from './cleanup.ts';
import { until } from './until.ts';

export interface CliOptions {
  env?: Record<string, string | undefined>;
  input?: string | Buffer;
  cwd?: string;
  /** How far ahead the process's wall clock is. */
  clockOffsetMs?: number;
}

const BIN = packagePath('dist/server/cli/main.js');
const SHIFTED_CLOCK = new URL('shifted-clock.js', import.meta.url).href;

/** One run of the built `causeway` command. */
export class CliRun {
  stdout = '';
  stderr = '';
  /** The exit code, or null if a signal ended it. */
  readonly exited: Promise<number | null>;
  readonly child: ChildProcess;
  #hasExited = false;

  constructor(args: string[], { env, input, cwd, clockOffsetMs }: CliOptions) {
    if (!existsSync(BIN)) throw new Error('Causeway is not built: run "npm run build"');
    const isShifted = clockOffsetMs !== undefined;
    const preload = isShifted ? ['--import', SHIFTED_CLOCK] : [];
    const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('CAUSEWAY_'));
    this.child = spawn(process.execPath, [...preload, BIN, ...args], {
      cwd,
      env: { ...Object.fromEntries(inherited), TEST_CLOCK_OFFSET_MS: `${clockOffsetMs}`, ...env },
      stdio: ['pipe', 'pipe', 'pipe', isShifted ? 'ipc' : 'ignore'],
    });
    this.child.stdout!.setEncoding('utf8').on('data', (text) => (this.stdout += text));
    this.child.stderr!.setEncoding('utf8').on('data', (text) => (this.stderr += text));
    // A command may exit without reading its input.
    this.child.stdin!.on('error', () => {}).end(input);
    this.exited = once(this.child, 'close').then(([code]) => {
      this.#hasExited = true;
      return code;
    });
    defer(() => this.signal('SIGKILL'));
  }

  /** Waits for standard output to match. */
  waitFor(pattern: RegExp) {
    return until(`causeway prints ${pattern}`, () => {
      const match = pattern.exec(this.stdout);
      if (!match && this.#hasExited) throw new Error(`causeway exited early:\n${this.stderr}`);
      return match;
    });
  }

  /** Sends a signal and waits for the exit. */
  signal(name: NodeJS.Signals) {
    this.child.kill(name);
    return this.exited;
  }
}

export function spawnCli(args: string[], options: CliOptions = {}) {
  return new CliRun(args, options);
}

export async function runCli(args: string[], options?: CliOptions) {
  const run = spawnCli(args, options);
  const code = await run.exited;
  return { code, stdout: run.stdout, stderr: run.stderr };
}

/** The standard output, less its last line break, of a command that has to succeed. */
export async function outputOf(args: string[], options?: CliOptions) {
  const { code, stdout, stderr } = await runCli(args, options);
  if (code !== 0) throw new Error(`causeway ${args[0]} exited with ${code}:\n${stdout}${stderr}`);
  return stdout.replace(/\n$/, '');
}
