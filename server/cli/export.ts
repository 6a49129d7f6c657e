import { once } from 'node:events';
import { writeFile } from 'node:fs/promises';
import { counted } from '../../shared/wording.ts';
import { deriveKeys } from '../crypto/workspace-keys.ts';
import { exportLog } from '../operator/log-file/export-log.ts';
import { writeOutputFile } from '../operator/output-file.ts';
import { inPresentFormat, withSnapshot, type FolderSnapshot } from '../operator/snapshot.ts';
import { EventLog } from '../store/event-log.ts';
import { Progress } from './progress.ts';
import { notify } from './terminal.ts';

export function exportTo(file: string | undefined, dataDir: string): Promise<void> {
  return withSnapshot(dataDir, (snapshot) =>
    inPresentFormat(snapshot, (db) => write(new EventLog(db), snapshot, file)),
  );
}

async function write(
  log: EventLog,
  { db, workspaceKey }: FolderSnapshot,
  file: string | undefined,
): Promise<void> {
  const progress = new Progress();
  const pages = exportLog(log, deriveKeys(workspaceKey).fingerprint, (done) =>
    progress.update('Exported', done, log.count),
  );
  try {
    if (file === undefined) await writeToStdout(pages);
    else await writeOutputFile(db, file, (path) => writeFile(path, pages));
  } finally {
    progress.end();
  }
  notify(
    `Exported ${counted(log.count, 'event')}. Keep the file secret: it holds private messages and password hashes.`,
  );
}

async function writeToStdout(pages: Iterable<string>): Promise<void> {
  for (const page of pages) {
    if (!process.stdout.write(page)) await once(process.stdout, 'drain');
  }
}
