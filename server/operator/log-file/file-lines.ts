import { z } from 'zod';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { DamagedBlob } from '../../blobs/blob-store.ts';
import type { Chunks } from '../../blobs/incoming.ts';
import { type Blob, type Hash, hashOfList, hashSchema, Lister } from '../../blobs/pieces.ts';
import type { FolderFiles } from '../folder-files.ts';
import { headerSchema } from './format.ts';
import { DamagedLine, type Line, textLines } from './text-lines.ts';

// After its events, an export has each file as lines of one piece in base64, and a line that ends it.

const lineSchema = z.object({
  file: hashSchema,
  data: z.string().optional(),
  /** `lost`: it was deleted, or found damaged, while it was being written out. */
  end: z.enum(['whole', 'lost']).optional(),
});
type FileLine = z.infer<typeof lineSchema>;

const format = (line: FileLine): string => `${JSON.stringify(line)}\n`;

export async function* fileLines(
  files: FolderFiles,
  blobs: readonly Blob[],
  onLost: () => void,
): AsyncGenerator<string> {
  for (const blob of blobs) {
    const file = blob.hash;
    try {
      for await (const piece of files.read(blob)) {
        yield format({ file, data: piece.toString('base64') });
      }
      yield format({ file, end: 'whole' });
    } catch (error) {
      if (!(error instanceof DamagedBlob)) throw error;
      onLost();
      yield format({ file, end: 'lost' });
    }
  }
}

export interface ExportedFile {
  readonly hash: Hash;
  /** Whatever of it is not read is skipped. Of a lost file, it gives only a part. */
  readonly chunks: AsyncIterable<Buffer>;
}

/** Reads an export's files in bounded memory. The caller owes that its events have been checked. */
export async function* readFiles(bytes: Chunks): AsyncGenerator<ExportedFile> {
  const lines = textLines(bytes, LIMITS.peerFrameBytes);
  let number = 0;
  const next = async (): Promise<Line> => {
    const step = await lines.next();
    if (step.done) {
      throw new DamagedLine(number, 'the export ends before its last file: it is incomplete');
    }
    number = step.value.number;
    return step.value;
  };
  const { events, files = 0 } = headerSchema.parse(JSON.parse((await next()).text));
  if (files === 0) return;
  for (let skipped = 0; skipped < events; skipped++) await next();

  async function* chunksFrom(first: FileLine): AsyncGenerator<Buffer> {
    const lister = new Lister();
    let line = first;
    for (; !line.end && line.file === first.file; line = parse(await next())) {
      const chunk = Buffer.from(line.data ?? '', 'base64');
      lister.add(chunk);
      yield chunk;
    }
    const isSound = line.end === 'lost' || hashOfList(lister.finish()) === first.file;
    if (line.file === first.file && isSound) return;
    throw new DamagedLine(number, 'the file that ends here was changed after the export');
  }

  for (let read = 0; read < files; read++) {
    const first = parse(await next());
    const chunks = chunksFrom(first);
    // With no `return`, a reader that stops early leaves the rest to be skipped here.
    const unclosable = { [Symbol.asyncIterator]: () => ({ next: () => chunks.next() }) };
    yield { hash: first.file, chunks: unclosable };
    for await (const chunk of chunks) void chunk;
  }
  const extra = await lines.next();
  if (!extra.done) {
    throw new DamagedLine(extra.value.number, `the header announces only ${files} files`);
  }
}

function parse({ number, text }: Line): FileLine {
  try {
    return lineSchema.parse(JSON.parse(text));
  } catch {
    throw new DamagedLine(number, 'it is not a part of a file: it was cut short or damaged');
  }
}
