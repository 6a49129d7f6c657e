import { messageOf } from '../../../shared/protocol/errors.ts';
import type { LogEvent } from '../../../shared/protocol/event.ts';
import type { Cancel } from '../../replica/ports.ts';
import { isDamaged } from '../../replication/stand-ins.ts';
import { decodeAs } from '../core/events.ts';
import type { Services } from '../core/subject.ts';
import { MESSAGE_BODIES } from '../messages/events.ts';
import type { RetentionContext } from './tables.ts';

/** More events than SQLite's balancing reaches on either side of a row: three pages of the smallest. */
const BLOCK_EVENTS = 128;
const BLOCKS_PER_COMMIT = 4;
/** A sweep goes by channel, so the blocks are left until it has ended. */
const QUIET_MS = 1000;

/**
 * An erased event shrinks in place, and nothing else can use the rest of its page. This packs
 * stretches of the log in which everything is erased. It leaves any other alone, because moving rows
 * leaves stray copies of their neighbours, where a later erasure would not reach them.
 */
export class Compactor {
  private readonly blocks = new Set<number>();
  private readonly stopListening: Cancel;
  private cancelWait: Cancel = () => undefined;

  constructor(
    private readonly context: RetentionContext,
    private readonly services: Pick<Services<unknown>, 'scheduler' | 'logger'>,
  ) {
    this.stopListening = context.replica.onDelivered((events) => {
      for (const event of events) if (event.kind === 'expire') this.note(event);
    });
  }

  close(): void {
    this.stopListening();
    this.cancelWait();
    this.blocks.clear();
  }

  /** It never rejects: the room is only not reused. */
  async compact(): Promise<void> {
    this.cancelWait();
    try {
      while (this.blocks.size > 0) await this.context.write(() => this.packSome());
    } catch (error) {
      this.services.logger.warn({ reason: messageOf(error) }, 'the log could not be packed');
    }
  }

  private note(event: LogEvent): void {
    const { log } = this.context.tables;
    for (const post of decodeAs(MESSAGE_BODIES, 'expire', event)?.body.posts ?? []) {
      const block = Math.floor(((log.positionOf(post) ?? 1) - 1) / BLOCK_EVENTS);
      for (const near of [block - 1, block, block + 1]) if (near >= 0) this.blocks.add(near);
    }
    this.cancelWait();
    this.cancelWait = this.services.scheduler.after(QUIET_MS, () => void this.compact());
  }

  private packSome(): void {
    let left = BLOCKS_PER_COMMIT;
    for (const block of this.blocks) {
      if (left-- === 0) return;
      this.blocks.delete(block);
      if ([block, block + 1, block - 1].every((near) => near < 0 || this.isBare(near))) {
        this.context.tables.log.repack(block * BLOCK_EVENTS, BLOCK_EVENTS);
      }
    }
  }

  private isBare(block: number): boolean {
    const { state, tables } = this.context;
    return tables.log
      .fromPosition(block * BLOCK_EVENTS, BLOCK_EVENTS)
      .every(({ event }) => !isDamaged(event) && state.erasedBody(event) === event.body);
  }
}
