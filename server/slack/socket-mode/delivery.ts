import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Vector } from '../../../shared/time/vector.ts';
import { actingAs } from '../../chat/core/actor.ts';
import type { Notice } from '../../chat/core/notices.ts';
import type { Cancel } from '../../replica/ports.ts';
import type { ApiServices } from '../../api/services.ts';
import { Turn } from '../turn.ts';
import { SlackView } from '../view.ts';
import { callbacksFor, type Callback } from './events.ts';

/** How long each try waits for its acknowledgement: Slack's schedule. Then the event is given up. */
const ACK_TIMEOUTS_MS = [3000, 60_000, 300_000, 3000];
/** Events read from the log at once. */
const SLICE_EVENTS = 20;

interface Unacked {
  readonly callback: Callback;
  readonly chars: number;
  tries: number;
  timeouts: number;
  cancelTimeout?: Cancel;
}

/**
 * One bot's place in this replica's log, and the events that it has not acknowledged. The log is
 * the queue: a bot that is slow or away costs no more memory, and misses nothing.
 */
export class Delivery {
  private readonly view: SlackView;
  /** In causal order. */
  private readonly unacked = new Map<string, Unacked>();
  /** Covers exactly the events up to `position`. */
  private readonly seen: Vector;
  private position: number;
  /** Read from the log, and left over from the last turn. */
  private unsent: Notice[] = [];
  private unackedChars = 0;
  private isScheduled = false;
  private send: ((frame: string) => void) | undefined;

  constructor(
    private readonly services: ApiServices,
    bot: string,
  ) {
    this.view = new SlackView(services.chat, actingAs(bot));
    this.seen = new Map(services.replica.log.vector);
    this.position = services.replica.log.count;
  }

  /** Moves to another socket, or to none. What the last one left unacknowledged goes first. */
  sendTo(send: ((frame: string) => void) | undefined): void {
    this.send = send;
    for (const unacked of this.unacked.values()) this.transmit(unacked);
    this.wake();
  }

  acknowledge(id: string): void {
    const unacked = this.unacked.get(id);
    if (!unacked) return;
    unacked.cancelTimeout?.();
    this.unacked.delete(id);
    this.unackedChars -= unacked.chars;
    this.wake();
  }

  /** There may be more to send. */
  wake(): void {
    if (this.isScheduled) return;
    this.isScheduled = true;
    this.services.scheduler.soon(() => {
      this.isScheduled = false;
      this.sendSlice();
    });
  }

  private sendSlice(): void {
    const { replica, clock } = this.services;
    const isFull =
      this.unacked.size >= LIMITS.slackUnackedEvents ||
      this.unackedChars >= LIMITS.clientQueueBytes;
    const isCaughtUp = this.unsent.length === 0 && this.position === replica.log.count;
    if (!this.send || isFull || isCaughtUp) return;

    if (this.unsent.length === 0) this.unsent = this.readSlice();
    const turn = new Turn(clock);
    for (let notice = this.unsent.shift(); notice; notice = this.unsent.shift()) {
      for (const callback of this.render(notice)) this.offer(callback);
      if (turn.isOver) break;
    }
    this.wake();
  }

  private readSlice(): Notice[] {
    const { replica, chat } = this.services;
    const events = replica.log.fromPosition(this.position, SLICE_EVENTS).map(({ event }) => event);
    this.position += events.length;
    return chat.stream.replay(events, this.seen);
  }

  private offer(callback: Callback): void {
    const unacked = { callback, chars: JSON.stringify(callback).length, tries: 0, timeouts: 0 };
    this.unacked.set(callback.id, unacked);
    this.unackedChars += unacked.chars;
    this.transmit(unacked);
  }

  /** One event that cannot be shown must not stop the replica, or the events after it. */
  private render(notice: Notice): Callback[] {
    try {
      return callbacksFor(notice, this.view);
    } catch (error) {
      this.services.logger.error({ err: error, stamp: notice.stamp }, 'A Slack event was skipped');
      return [];
    }
  }

  private transmit(unacked: Unacked): void {
    const { chat, scheduler } = this.services;
    const { id, channel, payload } = unacked.callback;
    unacked.cancelTimeout?.();
    if (!this.send) return;
    const timeoutMs = ACK_TIMEOUTS_MS[unacked.timeouts];
    // The bot may have been removed from the channel since the first try.
    if (!timeoutMs || !chat.channels.canRead(this.view.actor, channel)) return this.acknowledge(id);

    const retry = { retry_attempt: unacked.tries, retry_reason: unacked.tries ? 'timeout' : '' };
    const envelope = { type: 'events_api', envelope_id: id, accepts_response_payload: false };
    this.send(JSON.stringify({ ...envelope, ...retry, payload }));
    unacked.tries++;
    unacked.cancelTimeout = scheduler.after(timeoutMs, () => {
      unacked.timeouts++;
      this.transmit(unacked);
    });
  }
}
