import { once } from 'node:events';
import { readOperatorAccess } from '../../server/runtime/operator-access.ts';
import { TEST_KEY } from './accounts.ts';
import { Api } from './api.ts';
import { tempDir } from './cleanup.ts';
import { runCli, spawnCli, type CliOptions, type CliRun } from './cli.ts';

export { runCli, spawnCli };

export interface ProcessOptions extends Pick<CliOptions, 'env' | 'clockOffsetMs'> {
  name?: string;
  peers?: string[];
  discover?: boolean;
  dataDir?: string;
  port?: number;
  /** More flags for `serve`. */
  args?: string[];
}

/** A real `causeway serve`. */
export class ReplicaProcess {
  url = '';
  address = '';
  port = 0;
  operator!: Api;
  #run!: CliRun;
  #options: ProcessOptions = {};

  constructor(readonly dataDir: string) {}

  get pid() {
    return this.#run.child.pid!;
  }

  get stdout() {
    return this.#run.stdout;
  }

  get stderr() {
    return this.#run.stderr;
  }

  /** Stops it if it is running, then starts it on the same folder and port. */
  async restart(changes: ProcessOptions = {}) {
    if (this.#run) await this.stop();
    this.#options = { ...this.#options, ...changes };
    const { name, peers = [], discover, port, args = [], env, clockOffsetMs } = this.#options;
    this.#run = spawnCli(
      [
        ...['serve', '--data', this.dataDir, '--port', `${port ?? this.port}`, '--rate-limit', '0'],
        ...(name ? ['--name', name] : []),
        ...(discover ? [] : ['--no-discover']),
        ...peers.flatMap((peer) => ['--peer', peer]),
        ...args,
      ],
      { env: { CAUSEWAY_KEY: TEST_KEY, ...env }, clockOffsetMs },
    );
    await this.#run.waitFor(/https?:\/\/\S+\n/);
    const { url, token } = readOperatorAccess(this.dataDir)!;
    this.url = url;
    this.address = url.replace(/^http/, 'ws');
    this.port = Number(new URL(url).port);
    this.operator = new Api(url, token);
    return this;
  }

  kill() {
    return this.#run.signal('SIGKILL');
  }

  /** Resolves to the exit code. */
  stop(signal: NodeJS.Signals = 'SIGTERM') {
    return this.#run.signal(signal);
  }

  /** Steps the wall clock of a process that was started with `clockOffsetMs`. */
  async setClockOffset(offsetMs: number) {
    this.#options.clockOffsetMs = offsetMs;
    this.#run.child.send({ offsetMs });
    await once(this.#run.child, 'message');
  }
}

export function startProcess(options: ProcessOptions = {}) {
  return new ReplicaProcess(options.dataDir ?? tempDir()).restart(options);
}
