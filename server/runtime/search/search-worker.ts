// The search thread. It alone has the index open while it runs, and it only reads the log.
import { parentPort, workerData } from 'node:worker_threads';
import Sqlite from 'better-sqlite3';
import { callIndex, type IndexKeeper } from '../../chat/search/index-keeper.ts';
import type { Database } from '../../store/database.ts';
import { databasePath } from '../data-folder.ts';
import { keepIndexFile } from './index-file.ts';
import { type Answer, type Call, PHASE, type ThreadData } from './search-thread.ts';

const { dataDir, phase } = workerData as ThreadData;
let db: Database | undefined;
let keeper: IndexKeeper | undefined;

function answer({ name, args }: Exclude<Call, 'close'>): Answer {
  try {
    db ??= new Sqlite(databasePath(dataDir), { readonly: true }).exec('PRAGMA cache_size = -1000');
    keeper ??= keepIndexFile(dataDir, db);
    return { value: callIndex(keeper, name, args) };
  } catch (error) {
    return { failure: error instanceof Error ? error.message : String(error) };
  }
}

function end(): void {
  try {
    keeper?.close();
    db?.close();
  } finally {
    Atomics.store(phase, 0, PHASE.ended);
    Atomics.notify(phase, 0);
  }
}

// If the replica has stopped meanwhile, the folder may be another's by now.
if (Atomics.compareExchange(phase, 0, PHASE.starting, PHASE.open) === PHASE.starting) {
  process.on('exit', end);
  parentPort?.on('message', (call: Call) => {
    if (call === 'close') parentPort?.close();
    else parentPort?.postMessage(answer(call));
  });
}
