// Neither indexing nor a costly query may hold up a replica. So the index is a file of its own,
// `search.db`, and a thread of its own writes it and answers from it. That thread reads the log through
// a read-only connection.
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import type { IndexPort, IndexWork } from '../../chat/search/index-keeper.ts';
import { packagePath } from '../../package-root.ts';

/** In shared memory, because a replica stops in one step, and cannot wait for a message. */
export const PHASE = { starting: 0, open: 1, ended: 2 } as const;

export interface ThreadData {
  readonly dataDir: string;
  readonly phase: Int32Array;
}

export type Call = { readonly name: keyof IndexWork; readonly args: unknown[] } | 'close';

/** One for each call, in their order. */
export type Answer = { readonly value: unknown } | { readonly failure: string };

/** Far more than the one slice that the thread may be in the middle of. */
const CLOSE_WAIT_MS = 10_000;
/** A thread holds some 25 MB, and a new one costs the next search about a tenth of a second. */
const IDLE_MS = 60_000;
/** It keeps about 5 MB. The larger that V8 may grow a heap, the more garbage it leaves in it. */
const resourceLimits = { maxYoungGenerationSizeMb: 8, maxOldGenerationSizeMb: 128 };

function startWorker(workerData: ThreadData): Worker {
  // The flags of this process, such as a test runner's, may not suit a thread.
  const options = { workerData, resourceLimits, execArgv: [] };
  if (!import.meta.url.endsWith('.ts')) {
    return new Worker(packagePath('dist', 'server', 'cli', 'search-worker.js'), options);
  }
  // A thread does not inherit whatever lets this one run TypeScript.
  const loader = createRequire(import.meta.url).resolve('tsx/cjs');
  const entry = fileURLToPath(new URL('search-worker.ts', import.meta.url));
  const script = [loader, entry].map((path) => `require(${JSON.stringify(path)});`).join('');
  return new Worker(script, { ...options, eval: true });
}

interface Running {
  readonly worker: Worker;
  readonly phase: Int32Array;
  readonly waiting: ((answer: Answer) => void)[];
}

/** The replica's end of the search thread, which starts when it is called and ends when it is idle. */
export class SearchThread {
  private running: Running | undefined;
  private idleTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly dataDir: string,
    private readonly idleMs = IDLE_MS,
  ) {}

  readonly call = (async (name, ...args): Promise<unknown> => {
    const { worker, waiting } = (this.running ??= this.start());
    clearTimeout(this.idleTimer);
    worker.postMessage({ name, args } satisfies Call);
    const answer = await new Promise<Answer>((resolve) => waiting.push(resolve));
    if (waiting.length === 0 && waiting === this.running?.waiting) {
      this.idleTimer = setTimeout(() => this.close(), this.idleMs);
    }
    if ('failure' in answer) throw new Error(answer.failure);
    return answer.value;
  }) as IndexPort;

  /** Blocks until the thread has let go of the folder's files. */
  close(): void {
    clearTimeout(this.idleTimer);
    if (!this.running) return;
    const { worker, phase } = this.running;
    this.running = undefined;
    worker.postMessage('close' satisfies Call);
    Atomics.compareExchange(phase, 0, PHASE.starting, PHASE.ended);
    if (Atomics.wait(phase, 0, PHASE.open, CLOSE_WAIT_MS) === 'timed-out') void worker.terminate();
  }

  private start(): Running {
    const phase = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
    const worker = startWorker({ dataDir: this.dataDir, phase });
    const waiting: Running['waiting'] = [];
    let failure = 'its thread has ended';
    worker.on('message', (answer: Answer) => waiting.shift()?.(answer));
    worker.on('error', (error) => (failure = error.message));
    worker.on('exit', () => {
      if (this.running?.worker === worker) this.running = undefined;
      for (const resolve of waiting.splice(0)) resolve({ failure });
    });
    return { worker, phase, waiting };
  }
}
