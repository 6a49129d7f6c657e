import { Readable } from 'node:stream';
import { create as contentDisposition } from 'content-disposition';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Refusal } from '../../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../../shared/protocol/limits.ts';
import { Counts } from '../../../../shared/counts.ts';
import type { SystemClock } from '../../../../shared/time/system-clock.ts';
import { PIECE_BYTES } from '../../../blobs/pieces.ts';
import type { Downloads } from '../../../chat/files/downloads.ts';
import type { StoredFile } from '../../../chat/files/events.ts';
import { THUMBNAIL_TYPE } from '../../../media/media.ts';
import { INLINE_TYPES, servedType } from '../../../media/types.ts';

export interface Sending {
  readonly downloads: Downloads;
  readonly places: DownloadPlaces;
  readonly file: StoredFile;
  /** How long to wait for bytes that have not reached this replica. */
  readonly waitMs: number;
  /** Saved, even if it could be shown. */
  readonly download?: boolean;
}

const CHUNK_BYTES = 64 * 1024;
const FEW_DOWNLOADS = 8;

/** Whatever a file holds, it can run nothing and load nothing. Any replica's page may show it. */
const HEADERS = {
  'Content-Security-Policy': "default-src 'none'; media-src 'self'; sandbox allow-same-origin",
  'Cross-Origin-Resource-Policy': 'cross-origin',
  'Cache-Control': 'private, no-store',
};

export async function sendThumbnail(reply: FastifyReply, sending: Sending): Promise<FastifyReply> {
  const thumbnail = await sending.downloads.thumbnail(sending.file, sending.waitMs);
  sending.places.take(reply);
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
  const body =
    request.method === 'HEAD'
      ? Readable.from([])
      : await open(sending, start, end, sending.places.take(reply));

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
async function open(
  sending: Sending,
  start: number,
  end: number,
  onProgress: () => void,
): Promise<Readable> {
  const { downloads, file, waitMs } = sending;
  const reused = sending.places.areCrowded
    ? Buffer.allocUnsafe(Math.min(PIECE_BYTES, file.bytes))
    : undefined;
  async function* pieces(): AsyncGenerator<Buffer> {
    for (let at = start, failedAt = -1; at < end;) {
      try {
        for await (const piece of downloads.read(file, at, end, reused)) {
          at += piece.length;
          onProgress();
          yield* reused ? copiesOf(piece) : [piece];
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

/** Whole pieces are faster, but those of many downloads would pile up as garbage. */
function* copiesOf(piece: Buffer): Generator<Buffer> {
  for (let at = 0; at < piece.length; at += CHUNK_BYTES)
    yield Buffer.from(piece.subarray(at, at + CHUNK_BYTES));
}

/** One range of bytes. Anything else is answered with the whole file, as HTTP allows. */
function rangeOf(header = '', bytes: number): { start: number; end: number } | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(header.trim()) ?? [];
  if (!first) return last ? { start: Math.max(0, bytes - Number(last)), end: bytes } : undefined;
  if (last && Number(last) < Number(first)) return undefined;
  return { start: Number(first), end: last ? Math.min(bytes, Number(last) + 1) : bytes };
}

const RETRY_AFTER_MS = 1000;

interface Place {
  readonly client: string;
  readonly leave: () => void;
  movedAtMs: number;
}

/**
 * A download holds a piece in memory for as long as its client likes, so only so many run at
 * once. Nobody can keep the others out by holding them all: when they are full, one that has
 * stalled gives way, and so does one of an address that has most of them.
 */
export class DownloadPlaces {
  private readonly places = new Map<FastifyReply, Place>();
  private readonly clients = new Counts();

  constructor(private readonly clock: Pick<SystemClock, 'monotonicMs'>) {}

  get areCrowded(): boolean {
    return this.places.size > FEW_DOWNLOADS;
  }

  /** The place lasts as long as the answer. Returns the way to say that its client is reading. */
  take(reply: FastifyReply): () => void {
    const client = reply.request.ip;
    if (this.places.size >= LIMITS.downloads) this.makeRoom(client);
    const place = { client, leave: this.clients.add(client), movedAtMs: this.clock.monotonicMs() };
    this.places.set(reply, place);
    reply.raw.once('close', () => this.free(reply));
    return () => void (place.movedAtMs = this.clock.monotonicMs());
  }

  private makeRoom(newcomer: string): void {
    for (const [reply, { client, movedAtMs }] of this.places) {
      const { socket } = reply.request.raw;
      const hasStalled = this.clock.monotonicMs() - movedAtMs > LIMITS.downloadStallMs;
      const hasMost = client !== newcomer && this.clients.of(client) > LIMITS.downloads / 2;
      // An answer that was queued behind another is never told that its socket has closed.
      if (!socket.destroyed && !hasStalled && !hasMost) continue;
      socket.destroy();
      return this.free(reply);
    }
    const most = `This replica sends ${LIMITS.downloads} files at once.`;
    throw new Refusal('overloaded', most, RETRY_AFTER_MS);
  }

  private free(reply: FastifyReply): void {
    this.places.get(reply)?.leave();
    this.places.delete(reply);
  }
}
