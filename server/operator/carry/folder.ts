import { mkdir, open, readdir, rename, rm, stat, statfs, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { causeOf, codeOf } from '../../runtime/system-errors.ts';

/** Where bundles are left. It is a stick or a shared folder, or memory in the simulator. */
export interface CarryFolder {
  list(): Promise<{ name: string; bytes: number }[]>;
  read(name: string, position: number, length: number): Promise<Buffer>;
  /** The file takes its name only once it is whole and on disk. Until then it has `PARTIAL` after it. */
  write(name: string, chunks: AsyncIterable<Buffer>): Promise<void>;
  remove(name: string): Promise<void>;
  /** Free bytes. */
  room(): Promise<number>;
}

export const PARTIAL = '.partial';

/** Makes the folder, but not its parents: those are missing when a stick is not mounted. */
export async function openCarryFolder(path: string): Promise<CarryFolder> {
  try {
    await mkdir(path).catch(async (error: unknown) => {
      if (!(await stat(path).catch(() => undefined))) throw error;
    });
    await readdir(path);
  } catch (error) {
    const cause = codeOf(error) === 'ENOENT' ? 'its parent is not there' : causeOf(error);
    throw new Error(`Cannot use ${resolve(path)} as a carry folder: ${cause}.`, { cause: error });
  }

  return {
    async list() {
      const files = [];
      for (const name of (await readdir(path)).sort()) {
        const facts = await stat(join(path, name)).catch(() => undefined);
        if (facts?.isFile()) files.push({ name, bytes: facts.size });
      }
      return files;
    },

    async read(name, position, length) {
      const file = await open(join(path, name));
      try {
        const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, position);
        return buffer.subarray(0, bytesRead);
      } finally {
        await file.close();
      }
    },

    async write(name, chunks) {
      const partial = join(path, name + PARTIAL);
      const file = await open(partial, 'wx');
      try {
        await writeFile(file, chunks);
        await file.sync();
        await file.close();
        await rename(partial, join(path, name));
      } catch (error) {
        await Promise.allSettled([file.close(), rm(partial)]);
        throw error;
      }
      await syncNames(path);
    },

    async remove(name) {
      await rm(join(path, name), { force: true });
      await syncNames(path);
    },

    async room() {
      const { bavail, bsize, blocks } = await statfs(path);
      // Some network and cloud folders say that they have no size at all.
      return blocks === 0 ? Infinity : bavail * bsize;
    },
  };
}

/** A stick may be pulled out as soon as the command ends. Not every system can sync a folder. */
async function syncNames(path: string): Promise<void> {
  const folder = await open(path).catch(() => undefined);
  await folder?.sync().catch(() => undefined);
  await folder?.close();
}
