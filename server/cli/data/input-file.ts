import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { open, rm, stat, writeFile, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { OWNER_ONLY } from '../../runtime/data-folder.ts';
import { causeOf } from '../../runtime/system-errors.ts';

const CHUNK_BYTES = 256 * 1024;

/** Opens a file, or standard input for "-", so that it can be read more than once. */
export async function openInput(file: string): Promise<FileHandle> {
  try {
    if (file === '-') return await spool(process.stdin);
    return (await stat(file)).isFile() ? await open(file) : await spool(createReadStream(file));
  } catch (cause) {
    throw new Error(`Cannot read ${file}: ${causeOf(cause)}.`, { cause });
  }
}

export async function* bytesOf(input: FileHandle): AsyncGenerator<Uint8Array> {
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
