import { openAsBlob } from 'node:fs';
import { open } from 'node:fs/promises';
import { basename } from 'node:path';
import type { CausewayClient } from '../../../shared/client/index.ts';
import { messageOf } from '../../../shared/protocol/errors.ts';
import { describeBytes } from '../../../shared/protocol/files.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { textOf } from '../../api/text-decoder.ts';
import { causeOf } from '../../runtime/system-errors.ts';
import { connect, type ClientFlags } from './connect.ts';
import { notify, print } from '../terminal.ts';

export interface PostFlags extends ClientFlags {
  replyTo?: string;
  key?: string;
  file?: string[];
}

export async function post(
  channel: string,
  given: string | undefined,
  flags: PostFlags,
): Promise<void> {
  const client = connect(flags);
  try {
    const { replyTo, key, file: paths } = flags;
    const source = given ?? (paths ? '' : '-');
    const text = source === '-' ? await readStandardInput() : source;
    const files = paths && (await uploadAll(client, channel, paths));
    const message = await client.post(channel, text, { replyTo, key, files });
    print(message.id);
  } finally {
    client.close();
  }
}

/** Checks all that it can first, so that a mistake is not found after a long upload. */
async function uploadAll(
  client: CausewayClient,
  channel: string,
  paths: string[],
): Promise<string[]> {
  const [limits] = await Promise.all([client.fileLimits(), client.channel(channel)]);
  if (paths.length > limits.perMessage) {
    throw new Error(`A message may have at most ${limits.perMessage} files.`);
  }
  const files = await Promise.all(paths.map(async (path) => ({ path, bytes: await read(path) })));
  const tooLarge = files.find(({ bytes }) => bytes.size > limits.bytes);
  if (tooLarge) {
    const most = describeBytes(limits.bytes);
    throw new Error(`${tooLarge.path} is too large: a file may be at most ${most}.`);
  }
  const ids: string[] = [];
  for (const { path, bytes } of files) {
    const file = await client.upload(bytes, { name: basename(path) }).catch((cause: unknown) => {
      throw new Error(`Cannot upload ${path}: ${messageOf(cause)}`, { cause });
    });
    ids.push(file.id);
  }
  return ids;
}

async function read(path: string): Promise<Blob> {
  try {
    const file = await open(path);
    try {
      // A pipe has no size, and can be read only once.
      return (await file.stat()).isFile()
        ? await openAsBlob(path)
        : new Blob([await file.readFile()]);
    } finally {
      await file.close();
    }
  } catch (cause) {
    throw new Error(`Cannot read ${path}: ${causeOf(cause)}.`, { cause });
  }
}

function readStandardInput(): Promise<string> {
  if (process.stdin.isTTY) notify('Type the message, then Ctrl-D.');
  return readText(process.stdin);
}

/** A message from a pipe or a file, from any system, without the newline that ends its last line. */
export async function readText(input: AsyncIterable<Buffer>): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of input) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > LIMITS.bodyBytes) {
      throw new Error(
        `Standard input is too long: a message holds ${LIMITS.textChars} characters.`,
      );
    }
  }
  const text = textOf(Buffer.concat(chunks));
  if (text === undefined || text.includes('\0')) {
    throw new Error('Standard input is not text in UTF-8 or UTF-16. Convert it to UTF-8 first.');
  }
  return text.replace(/\r\n?/g, '\n').trimEnd();
}
