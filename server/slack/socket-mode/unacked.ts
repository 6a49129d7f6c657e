import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Cancel, Scheduler } from '../../replica/ports.ts';
import type { Callback } from './events.ts';

/** How long each try waits for its acknowledgement: Slack's schedule. Then the event is given up. */
const ACK_TIMEOUTS_MS = [3000, 60_000, 300_000, 3000];

/** The socket that events go to. */
export interface Line {
  /** Where its bot reaches this replica. */
  readonly baseUrl: string;
  send(frame: string): void;
  /** Calls back once the bot has read all that was sent before this. */
  whenRead(callback: () => void): void;
}

interface Sent {
  readonly callback: Callback;
  readonly chars: number;
  /** Counts the events that have been put on a line. */
  serial: number;
  tries: number;
  timeouts: number;
  cancelTimeout?: Cancel;
}

/**
 * The events that a bot has not acknowledged, kept to be sent again. Some clients never acknowledge
 * what they have no handler for, so what sets the pace is reading: when this is full, an event that
 * the bot has read makes way for the next, and one that it has not read does not.
 */
export class Unacked {
  /** In causal order. */
  private readonly events = new Map<string, Sent>();
  private chars = 0;
  private lastSerial = 0;
  private readSerial = 0;
  private isAsking = false;
  private line: Line | undefined;

  constructor(
    private readonly scheduler: Pick<Scheduler, 'after'>,
    /** Whether the bot may still be shown an event. */
    private readonly stands: (callback: Callback) => boolean,
    private readonly onRoom: () => void,
  ) {}

  /** Moves to another socket, or to none. What the last one left unacknowledged goes first. */
  sendTo(line: Line | undefined): void {
    this.line = line;
    this.isAsking = false;
    for (const sent of this.events.values()) {
      sent.serial = ++this.lastSerial;
      this.transmit(sent);
    }
  }

  /** Whether another event may be sent now. If not, `onRoom` is called when one may. */
  makeRoom(): boolean {
    for (const [id, { serial }] of this.events) {
      if (!this.isFull || serial > this.readSerial) break;
      this.forget(id);
    }
    if (this.isFull) this.askWhatIsRead();
    return this.line !== undefined && !this.isFull;
  }

  send(callback: Callback): void {
    const chars = JSON.stringify(callback).length;
    const sent = { callback, chars, serial: ++this.lastSerial, tries: 0, timeouts: 0 };
    this.events.set(callback.id, sent);
    this.chars += chars;
    this.transmit(sent);
  }

  acknowledge(id: string): void {
    if (this.forget(id)) this.onRoom();
  }

  private get isFull(): boolean {
    return this.events.size >= LIMITS.slackUnackedEvents || this.chars >= LIMITS.clientQueueBytes;
  }

  private askWhatIsRead(): void {
    const { line, lastSerial } = this;
    if (!line || this.isAsking) return;
    this.isAsking = true;
    line.whenRead(() => {
      if (line !== this.line) return;
      this.isAsking = false;
      this.readSerial = lastSerial;
      this.onRoom();
    });
  }

  private forget(id: string): boolean {
    const sent = this.events.get(id);
    sent?.cancelTimeout?.();
    this.chars -= sent?.chars ?? 0;
    return this.events.delete(id);
  }

  private transmit(sent: Sent): void {
    const { id, payload } = sent.callback;
    sent.cancelTimeout?.();
    if (!this.line) return;
    const timeoutMs = ACK_TIMEOUTS_MS[sent.timeouts];
    if (!timeoutMs || (sent.tries > 0 && !this.stands(sent.callback))) return this.acknowledge(id);

    const retry = { retry_attempt: sent.tries, retry_reason: sent.tries ? 'timeout' : '' };
    const envelope = { type: 'events_api', envelope_id: id, accepts_response_payload: false };
    this.line.send(JSON.stringify({ ...envelope, ...retry, payload }));
    sent.tries++;
    sent.cancelTimeout = this.scheduler.after(timeoutMs, () => {
      sent.timeouts++;
      this.transmit(sent);
    });
  }
}
