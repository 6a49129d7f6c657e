import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { defer } from '../support/cleanup.ts';

/** Runs Node with `args`, and resolves as soon as it has printed a URL. */
export async function startServerProcess(args: string[], env = {}, stopSignal = 'SIGKILL') {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('CAUSEWAY_'));
  const child = spawn(process.execPath, args, {
    env: { ...Object.fromEntries(inherited), ...env },
    stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
  });
  const exited = once(child, 'exit');
  const stop = (signal = 'SIGTERM') => {
    child.kill(signal as NodeJS.Signals);
    return exited;
  };
  defer(() => stop(stopSignal));

  let output = '';
  child.stderr!.on('data', (text) => (output += text));
  child.on('exit', (code) => code && console.error(output));
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout!.on('data', (text) => {
      const [printed] = /http:\/\/[\d.]+:\d+/.exec(String(text)) ?? [];
      if (printed) resolve(printed);
    });
    void exited.then(() => reject(new Error(`A server exited early:\n${output}`)));
  });
  return { child, url, stop };
}

export function startBaseline(name: string, ...args: string[]) {
  const file = fileURLToPath(new URL(`baselines/${name}.ts`, import.meta.url));
  return startServerProcess(['--import', import.meta.resolve('tsx'), file, ...args]);
}
