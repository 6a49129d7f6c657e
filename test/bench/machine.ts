import { closeSync, fsyncSync, openSync, writeSync } from 'node:fs';
import {
  arch,
  availableParallelism,
  cpus,
  loadavg,
  release,
  tmpdir,
  totalmem,
  type,
} from 'node:os';
import { join } from 'node:path';
import { tempDir } from '../support/cleanup.ts';
import { natsVersion } from '../support/nats.ts';
import { times } from './bench.ts';
import { median } from './report.ts';

/** A temporary folder in memory would make durability free, and this figure gives that away. */
function fsyncMs() {
  const file = openSync(join(tempDir(), 'probe'), 'w');
  const samples = times(200, () => {
    const startMs = performance.now();
    writeSync(file, Buffer.alloc(4096), 0, 4096, 0);
    fsyncSync(file);
    return performance.now() - startMs;
  });
  closeSync(file);
  return median(samples);
}

export function describeMachine() {
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  return [
    `${availableParallelism()} cores of ${cpus()[0]?.model}, ${memory}, ${type()} ${release()} ${arch()}.`,
    `Node ${process.version}, ${natsVersion() ?? 'no nats-server'}. The load average at the start is ${loadavg()[0].toFixed(1)}.`,
    `A write and fsync in ${tmpdir()} takes ${fsyncMs().toFixed(2)} ms; TMPDIR picks the disk.`,
  ].join('\n');
}
