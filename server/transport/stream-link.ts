import type { Duplex } from 'node:stream';
import { constants, createDeflateRaw, createInflateRaw } from 'node:zlib';
import { messageOf } from '../../shared/protocol/errors.ts';
import type { Attach, Frame, Link, Logger } from '../replica/ports.ts';
import type { LinkInfo } from '../replication/link-info.ts';
import { encodeFrame, FrameDecoder } from './framing.ts';

/** Long enough for a last frame to leave; short enough not to hold up a stop. */
const CLOSE_GRACE_MS = 1000;

const DEFLATE = { level: constants.Z_BEST_COMPRESSION, flush: constants.Z_PARTIAL_FLUSH };
/** A link that is cut has no proper end, and all that came before the cut is good. */
const INFLATE = { finishFlush: constants.Z_SYNC_FLUSH };

/**
 * Makes a link of a stream that is already private and authenticated, and attaches it. `wire` is
 * the connection beneath, where bytes show long before the layers between have a whole record.
 */
export function attachStream(
  stream: Duplex,
  wire: Duplex,
  info: LinkInfo,
  attach: Attach,
  logger: Logger,
): Link {
  // One context for the link's life, so that a frame costs only what is new in it.
  const outgoing = info.metered ? createDeflateRaw(DEFLATE) : stream;
  const incoming = info.metered ? stream.pipe(createInflateRaw(INFLATE)) : stream;
  if (outgoing !== stream) outgoing.pipe(stream);
  let isOpen = true;
  let graceTimer: NodeJS.Timeout | undefined;

  let unsent: Buffer[] = [];
  let unsentBytes = 0;
  const write = (): void => {
    if (unsent.length === 0 || outgoing.destroyed) return;
    outgoing.write(unsent.length === 1 ? unsent[0] : Buffer.concat(unsent));
    unsent = [];
    unsentBytes = 0;
  };

  const link: Link = {
    ...info,
    send(frame) {
      if (!isOpen) return;
      // The frames of one tick leave in one write.
      const bytes = encodeFrame(frame);
      if (unsent.push(bytes) === 1) process.nextTick(write);
      unsentBytes += bytes.length;
    },
    queuedBytes: () => unsentBytes + outgoing.writableLength,
    close() {
      if (!isOpen) return;
      isOpen = false;
      write();
      outgoing.end();
      graceTimer = setTimeout(() => stream.destroy(), CLOSE_GRACE_MS);
    },
  };
  const listener = attach(link);

  const decoder = new FrameDecoder();
  const decode = (chunk: Buffer): Frame[] => {
    try {
      return decoder.push(chunk);
    } catch (error) {
      logger.warn({ host: info.remoteHost }, `Closed a peer link: ${messageOf(error)}`);
      link.close();
      return [];
    }
  };

  wire.on('data', () => isOpen && listener.arriving?.());
  incoming.on('data', (chunk: Buffer) => {
    if (!isOpen) return;
    for (const frame of decode(chunk)) if (isOpen) listener.received(frame);
  });
  incoming.on('end', () => link.close());
  for (const layer of new Set([stream, outgoing, incoming])) {
    layer.on('error', (error: NodeJS.ErrnoException) => {
      logger.debug({ host: info.remoteHost, code: error.code }, 'A peer link broke');
      stream.destroy();
    });
  }
  const end = (): void => {
    isOpen = false;
    clearTimeout(graceTimer);
    listener.closed();
  };
  stream.once('close', () => {
    outgoing.destroy();
    if (incoming === stream || incoming.destroyed) return end();
    // What has come is still inflated: it was paid for, and may say why the link ended.
    incoming.once('close', end).end();
  });
  return link;
}
