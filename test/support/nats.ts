import { execFileSync, spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { defer, tempDir } from './cleanup.ts';
import { freePort } from './free-port.ts';
import { findProgram } from './programs.ts';
import { until } from './until.ts';

const MISSING = 'nats-server was not found (on Debian: apt-get install nats-server)';

const findNatsServer = () => findProgram('nats-server', '/usr/sbin');

export function natsVersion() {
  const path = findNatsServer();
  return path && execFileSync(path, ['--version'], { encoding: 'utf8' }).trim();
}

/** Whether `what` can run. If not, it says so; under CI=true that is a failure. */
export function hasNats(what: string) {
  if (findNatsServer()) return true;
  if (process.env.CI === 'true') throw new Error(MISSING);
  console.warn(`Skipping ${what}: ${MISSING}.`);
  return false;
}

/** A real nats-server on loopback. */
export class NatsProcess {
  port = -1;
  readonly #configFile = join(tempDir(), 'nats.conf');
  #child!: ChildProcess;
  #exited!: Promise<unknown>;

  /** `config` is in the format of nats-server's configuration file. */
  constructor(config: string) {
    writeFileSync(this.#configFile, config);
  }

  get url() {
    return `nats://127.0.0.1:${this.port}`;
  }

  /** Starts it, on the port that it had before if it has run. */
  async start() {
    const args = ['-c', this.#configFile, '-a', '127.0.0.1', '-p', `${this.port}`];
    const child = spawn(findNatsServer()!, args, { stdio: ['ignore', 'ignore', 'pipe'] });
    this.#child = child;
    this.#exited = once(child, 'exit');
    defer(() => this.kill());
    let log = '';
    child.stderr.on('data', (text) => (log += text));
    const [, port] = (await until('nats-server is listening', () => {
      if (child.exitCode !== null) throw new Error(`nats-server exited:\n${log}`);
      return /client connections on [\d.]+:(\d+)/.exec(log);
    }))!;
    this.port = Number(port);
    return this;
  }

  kill(signal: NodeJS.Signals = 'SIGKILL') {
    this.#child.kill(signal);
    return this.#exited;
  }

  /** Its connections stay open, and nothing answers on them. */
  freeze() {
    this.#child.kill('SIGSTOP');
  }

  thaw() {
    this.#child.kill('SIGCONT');
  }
}

export function startNats(config = '') {
  return new NatsProcess(config).start();
}

export async function startNatsCluster(size: number, configOf?: (index: number) => string) {
  const ports: number[] = [];
  while (ports.length < size) ports.push(await freePort());
  const routes = ports.map((port) => `"nats://127.0.0.1:${port}"`).join(', ');
  const servers = [];
  for (const [index, port] of ports.entries()) {
    const cluster = `cluster { name: test, listen: "127.0.0.1:${port}", routes: [${routes}] }`;
    servers.push(await startNats(`server_name: n${index}\n${cluster}\n${configOf?.(index) ?? ''}`));
  }
  return servers;
}
