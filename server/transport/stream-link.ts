import type { Duplex } from 'node:stream';
import { messageOf } from '../../shared/protocol/errors.ts';
import type { Attach, Frame, Link, Logger } from '../replica/ports.ts';
import type { LinkInfo } from '../replication/link-info.ts';
import { encodeFrame, FrameDecoder } from './framing.ts';

/** Long enough for a last frame to leave; short enough not to hold up a stop. */
const CLOSE_GRACE_MS = 1000;

/** Makes a link of a stream that is already private and authenticated, and attaches it. */
export function attachStream(stream: Duplex, info: LinkInfo, attach: Attach, logger: Logger): Link {
  let isOpen = true;
  let graceTimer: NodeJS.Timeout | undefined;

  const link: Link = {
    ...info,
    send(frame) {
      if (!isOpen) return;
      // The frames of one tick leave in one write.
      if (stream.writableCorked === 0) {
        stream.cork();
        process.nextTick(() => stream.uncork());
      }
      stream.write(encodeFrame(frame));
    },
    queuedBytes: () => stream.writableLength,
    close() {
      if (!isOpen) return;
      isOpen = false;
      stream.end();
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

  stream.on('data', (chunk: Buffer) => {
    if (!isOpen) return;
    for (const frame of decode(chunk)) if (isOpen) listener.received(frame);
  });
  stream.on('end', () => link.close());
  stream.on('error', (error: NodeJS.ErrnoException) => {
    logger.debug({ host: info.remoteHost, code: error.code }, 'A peer link broke');
    stream.destroy();
  });
  stream.once('close', () => {
    isOpen = false;
    clearTimeout(graceTimer);
    listener.closed();
  });
  return link;
}
