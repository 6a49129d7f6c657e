import { Readable } from 'node:stream';
import { create as contentDisposition } from 'content-disposition';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Refusal } from '../../../../shared/protocol/errors.ts';
import type { Downloads } from '../../../chat/files/downloads.ts';
import type { StoredFile } from '../../../chat/files/events.ts';
import { THUMBNAIL_TYPE } from '../../../media/media.ts';
import { INLINE_TYPES, servedType } from '../../../media/types.ts';

export interface Sending {
  readonly downloads: Downloads;
  readonly file: StoredFile;
  /** How long to wait for bytes that have not reached this replica. */
  readonly waitMs: number;
  /** Saved, even if it could be shown. */
  readonly download?: boolean;
}

/** Whatever a file holds, it can run nothing and load nothing. Any replica's page may show it. */
const HEADERS = {
  'Content-Security-Policy': "default-src 'none'; media-src 'self'; sandbox allow-same-origin",
  'Cross-Origin-Resource-Policy': 'cross-origin',
  'Cache-Control': 'private, no-store',
};

export async function sendThumbnail(reply: FastifyReply, sending: Sending): Promise<FastifyReply> {
  const thumbnail = await sending.downloads.thumbnail(sending.file, sending.waitMs);
  return reply.headers(HEADERS).type(THUMBNAIL_TYPE).send(thumbnail);
}

export async function sendFile(
  request: FastifyRequest,
  reply: FastifyReply,
  sending: Sending,
): Promise<FastifyReply> {
  const { downloads, file, waitMs, download } = sending;
  const range = rangeOf(request.headers.range, file.bytes);
  const { start, end } = range ?? { start: 0, end: file.bytes };
  if (range && start >= end) {
    void reply.header('Content-Range', `bytes */${file.bytes}`);
    throw new Refusal('invalid_range', `The file has only ${file.bytes} bytes`);
  }
  await downloads.requireBytes(file, waitMs);
  const body = request.method === 'HEAD' ? Readable.from([]) : await open(sending, start, end);

  const type = servedType(file.type);
  const isShown = INLINE_TYPES.has(type) && !download;
  if (range)
    void reply.code(206).header('Content-Range', `bytes ${start}-${end - 1}/${file.bytes}`);
  return reply
    .headers({
      ...HEADERS,
      'Content-Type': type === 'text/plain' ? 'text/plain; charset=utf-8' : type,
      'Content-Length': end - start,
      'Content-Disposition': contentDisposition(file.name, {
        type: isShown ? 'inline' : 'attachment',
        // Otherwise a name in Latin-1 would be sent as raw bytes, which clients read as UTF-8.
        fallback: file.name.replace(/[^ -~]|%/gu, '_'),
      }),
      'Accept-Ranges': 'bytes',
    })
    .send(body);
}

/** Damage that is met on the way is mended from a peer, and the reader carries on from there. */
async function open(sending: Sending, start: number, end: number): Promise<Readable> {
  const { downloads, file, waitMs } = sending;
  async function* pieces(): AsyncGenerator<Buffer> {
    for (let at = start, failedAt = -1; at < end;) {
      try {
        for await (const piece of downloads.read(file, at, end)) {
          at += piece.length;
          yield piece;
        }
      } catch (error) {
        if (failedAt === at) throw error;
        failedAt = at;
        await downloads.requireBytes(file, waitMs);
      }
    }
  }
  // The first piece is read before any header is set, while a refusal can still be sent.
  const rest = pieces();
  const first = await rest.next();
  const body = Readable.from(rest, { objectMode: false });
  if (!first.done) body.unshift(first.value);
  return body;
}

/** One range of bytes. Anything else is answered with the whole file, as HTTP allows. */
function rangeOf(header = '', bytes: number): { start: number; end: number } | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(header.trim()) ?? [];
  if (!first) return last ? { start: Math.max(0, bytes - Number(last)), end: bytes } : undefined;
  if (last && Number(last) < Number(first)) return undefined;
  return { start: Number(first), end: last ? Math.min(bytes, Number(last) + 1) : bytes };
}
