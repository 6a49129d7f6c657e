import { writeFile } from 'node:fs/promises';
import { counted } from '../../../shared/wording.ts';
import { deriveKeys } from '../../crypto/workspace-keys.ts';
import { FolderFiles } from '../../operator/folder-files.ts';
import { exportLog, fileLines } from '../../operator/log-file.ts';
import { writeOutputFile } from '../../operator/output-file.ts';
import { inPresentFormat, withSnapshot, type FolderSnapshot } from '../../operator/snapshot.ts';
import { EventLog } from '../../store/event-log.ts';
import { Progress, reportFiles } from './progress.ts';
import { notify, writeInTurn } from '../terminal.ts';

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
  const files = new FolderFiles(db);
  const inUse = files.inUse();
  const here = inUse.filter((blob) => files.isHere(blob));
  let copied = here.length;
  async function* pages(): AsyncGenerator<string> {
    const onProgress = (done: number): void => progress.update('Exported', done, log.count);
    yield* exportLog(log, deriveKeys(workspaceKey).fingerprint, onProgress, here.length);
    yield* fileLines(files, here, () => copied--);
  }
  try {
    if (file === undefined) for await (const page of pages()) await writeInTurn(page);
    else await writeOutputFile(db, file, (path) => writeFile(path, pages()));
  } finally {
    progress.end();
  }
  notify(
    `Exported ${counted(log.count, 'event')}. Keep the file secret: it holds private messages and password hashes.`,
  );
  reportFiles({ copied, lacking: inUse.length - copied });
}
