// A replica that restarts when its source changes, behind Vite, which reloads the page.
// Arguments go to `causeway serve`.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { createServer } from 'vite';

const tsx = fileURLToPath(import.meta.resolve('tsx/cli'));
const watch = ['watch', '--clear-screen=false', '--include', 'migrations/*.sql'];
const replica = spawn(
  process.execPath,
  [tsx, ...watch, 'server/cli/main.ts', 'serve', ...process.argv.slice(2)],
  { stdio: ['ignore', 'pipe', 'inherit'] },
);
const exited = once(replica, 'exit');
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => replica.kill(signal));

let vite;
for await (const line of createInterface(replica.stdout)) {
  const [, replicaUrl] = /(https?:\/\/[^/\s]+)\//.exec(line) ?? [];
  if (replicaUrl && !vite) {
    // vite.config.ts sends API calls there.
    process.env.CAUSEWAY_URL = replicaUrl;
    vite = await (await createServer()).listen();
  }
  console.log(replicaUrl ? line.replace(replicaUrl, `${vite.resolvedUrls.local[0]}chat`) : line);
}

await vite?.close();
[process.exitCode] = await exited;
