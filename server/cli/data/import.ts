import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { open, rm, stat, writeFile, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf } from '../../../shared/protocol/errors.ts';
import { counted } from '../../../shared/wording.ts';
import { deriveKeys } from '../../crypto/workspace-keys.ts';
import { type ExportedFile, type LogPage, readFiles, readLog } from '../../operator/log-file.ts';
import { hasWorkspace, OWNER_ONLY } from '../../runtime/data-folder.ts';
import { causeOf } from '../../runtime/system-errors.ts';
import type { Operator } from '../../operator/operator.ts';
import { withSnapshot } from '../../operator/snapshot.ts';
import { operate, requireWorkspaceOrKey } from '../operate.ts';
import { givenWorkspaceKey } from '../options.ts';
import { importStopped, Progress } from './progress.ts';
import { print } from '../terminal.ts';

/** Reads the file twice: nothing is merged until all of it is known to be sound. */
export async function importFrom(file: string, dataDir: string): Promise<void> {
  const { fingerprint } = deriveKeys(await workspaceKeyFor(dataDir));
  const input = await openInput(file);
  const pages = (): AsyncIterable<LogPage> => readLog(bytesOf(input), fingerprint);
  const files = (): AsyncIterable<ExportedFile> => readFiles(bytesOf(input));
  const progress = new Progress();
  try {
    await check(pages(), files(), progress).catch((cause: unknown) => {
      const name = file === '-' ? 'standard input' : file;
      throw new Error(`Nothing was imported from ${name}: ${messageOf(cause)}.`, { cause });
    });
    await operate(dataDir, async (operator) => {
      // Only damage that has been found is mended. Version 1.0 cannot look, and can still merge.
      await operator.mend().catch(() => undefined);
      print(await merge(pages(), operator, progress));
      const added = await addFiles(files(), operator);
      if (added > 0) print(`Imported ${counted(added, 'new file')}.`);
    });
  } finally {
    await input.close();
  }
}

async function workspaceKeyFor(dataDir: string): Promise<string> {
  requireWorkspaceOrKey(dataDir);
  const given = hasWorkspace(dataDir) ? undefined : givenWorkspaceKey();
  return given ?? withSnapshot(dataDir, ({ workspaceKey }) => workspaceKey);
}

async function check(
  pages: AsyncIterable<LogPage>,
  files: AsyncIterable<ExportedFile>,
  progress: Progress,
): Promise<void> {
  try {
    for await (const { read, total } of pages) progress.update('Checked', read, total);
    for await (const file of files) void file;
  } finally {
    progress.end();
  }
}

/** After the events, so that a file whose message has been deleted here is never written. */
async function addFiles(files: AsyncIterable<ExportedFile>, operator: Operator): Promise<number> {
  let added = 0;
  try {
    for await (const { hash, chunks } of files) {
      if ((await operator.lacksFile(hash)) && (await operator.addFile(chunks))) added++;
    }
  } catch (cause) {
    throw importStopped(counted(added, 'file'), cause);
  }
  return added;
}

async function merge(
  pages: AsyncIterable<LogPage>,
  operator: Operator,
  progress: Progress,
): Promise<string> {
  let added = 0;
  let merged = 0;
  try {
    for await (const { events, read, total } of pages) {
      added += await operator.merge(events);
      merged = read;
      progress.update('Merged', read, total);
    }
  } catch (cause) {
    // What was merged is a causal past, as if a link had been cut in the middle of catching up.
    throw importStopped(counted(merged, 'event'), cause);
  } finally {
    progress.end();
  }
  return `Imported ${counted(added, 'new event')}; ${counted(merged - added, 'event')} already here.`;
}

const CHUNK_BYTES = 256 * 1024;

/** Opens a file, or standard input for "-", so that it can be read more than once. */
async function openInput(file: string): Promise<FileHandle> {
  try {
    if (file === '-') return await spool(process.stdin);
    return (await stat(file)).isFile() ? await open(file) : await spool(createReadStream(file));
  } catch (cause) {
    throw new Error(`Cannot read ${file}: ${causeOf(cause)}.`, { cause });
  }
}

async function* bytesOf(input: FileHandle): AsyncGenerator<Uint8Array> {
  for (let position = 0; ;) {
    const { buffer, bytesRead } = await input.read({ buffer: Buffer.alloc(CHUNK_BYTES), position });
    if (bytesRead === 0) return;
    position += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

/** The copy loses its name at once, so it is gone however this process ends. */
async function spool(pipe: AsyncIterable<Uint8Array>): Promise<FileHandle> {
  const path = join(tmpdir(), `causeway-${randomUUID()}`);
  const copy = await open(path, 'wx+', OWNER_ONLY);
  try {
    await rm(path);
    await writeFile(copy, pipe);
    return copy;
  } catch (error) {
    await copy.close();
    throw error;
  }
}
