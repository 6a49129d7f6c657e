// One bot's events over Socket Mode.
//
// Some clients never acknowledge what they have no handler for, so reading sets the pace, and not
// acknowledging: after each burst comes a ping, and the next burst waits for its pong. Events that
// are not acknowledged are kept to be sent again, until newer ones need their room.
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Heads } from '../../../shared/time/heads.ts';
import type { ApiServices } from '../../api/services.ts';
import type { Job } from '../../replica/jobs.ts';
import type { Cancel } from '../../replica/ports.ts';
import { SlackView } from '../view.ts';
import { BotEvents, type Callback } from './events.ts';

/** How long each try waits for its acknowledgement: Slack's schedule. Then the event is given up. */
const ACK_TIMEOUTS_MS = [3000, 60_000, 300_000, 3000];
/** Python's client recurses once for each kilobyte until the data pauses, and has 1,000 frames. */
const BURST_BYTES = 100_000;
const SLICE_EVENTS = 50;
/** One message can take a thousand times as long to convert as another of its length. */
const SLICE_MS = 10;

/** The socket that events go to. */
export interface Line {
  /** Where its bot reaches this replica. */
  readonly baseUrl: string;
  send(frame: string): void;
  /** Calls back once the bot has read all that was sent before this. */
  whenRead(callback: () => void): void;
}

interface Owed {
  readonly callback: Callback;
  readonly before: Heads;
  readonly chars: number;
  tries: number;
  timeouts: number;
  cancelTimeout?: Cancel;
}

export class SocketEvents {
  private readonly events: BotEvents;
  private readonly job: Job;
  /** What has not been acknowledged, in causal order. */
  private readonly owed = new Map<string, Owed>();
  private owedChars = 0;
  /** Those of them that are to be sent, or sent again. */
  private due = new Set<Owed>();
  /** What waits for a past to be sent, oldest first. */
  private readonly behindEvents = new Map<() => void, Heads>();
  private line: Line | undefined;
  private burstBytes = 0;

  constructor(
    private readonly services: ApiServices,
    bot: string,
    after: Heads,
  ) {
    this.events = new BotEvents(services, bot, after);
    this.job = services.chat.jobs.add({
      name: "send a bot's events",
      wakeOn: () => this.line !== undefined,
      run: () => this.send(),
    });
  }

  /** The past that the bot is done with. */
  get settled(): Heads {
    const [oldest] = this.owed.values();
    return oldest?.before ?? this.events.passed;
  }

  /** Moves to another socket, or to none. What the last one left unacknowledged goes first. */
  sendTo(line: Line | undefined): void {
    const { events } = this;
    if (line) events.view = new SlackView(this.services, events.view.actor, line.baseUrl);
    this.line = line;
    this.burstBytes = 0;
    this.due = new Set(this.owed.values());
    for (const { cancelTimeout } of this.due) cancelTimeout?.();
    void this.job.wake();
  }

  acknowledge(id: string): void {
    const one = this.owed.get(id);
    if (!one) return;
    one.cancelTimeout?.();
    this.owed.delete(id);
    this.owedChars -= one.chars;
    this.due.delete(one);
  }

  /** Runs `task` once all that is in the log now has been sent, unless `deadline` aborts first. */
  afterEvents(task: () => void, deadline: AbortSignal): void {
    this.behindEvents.set(task, this.services.replica.log.heads());
    deadline.addEventListener('abort', () => this.behindEvents.delete(task));
    void this.job.wake();
  }

  close(): void {
    this.services.chat.jobs.remove(this.job);
    this.sendTo(undefined);
  }

  private *send(): Generator<void, void> {
    const { clock } = this.services;
    const steps = this.events.steps();
    for (;;) {
      const endMs = clock.monotonicMs() + SLICE_MS;
      for (let count = 0; count < SLICE_EVENTS && clock.monotonicMs() < endMs; count++) {
        if (!this.line || this.burstBytes >= BURST_BYTES) return;
        const [next] = this.due;
        if (next) {
          this.transmit(next, this.line);
          continue;
        }
        this.runWhatWaited();
        const step = steps.next();
        if (step.done) return;
        for (const callback of step.value.callbacks) this.owe(callback, step.value.before);
      }
      yield;
    }
  }

  private runWhatWaited(): void {
    for (const [task, heads] of this.behindEvents) {
      if (!this.events.hasPassed(heads)) return;
      this.behindEvents.delete(task);
      task();
    }
  }

  /** What makes way has been read, since a burst is far smaller than either limit. */
  private owe(callback: Callback, before: Heads): void {
    for (const id of this.owed.keys()) {
      const hasRoom =
        this.owed.size < LIMITS.slackUnackedEvents && this.owedChars < LIMITS.clientQueueBytes;
      if (hasRoom) break;
      this.acknowledge(id);
    }
    const one = { callback, before, chars: JSON.stringify(callback).length, tries: 0, timeouts: 0 };
    this.owed.set(callback.id, one);
    this.owedChars += one.chars;
    this.due.add(one);
  }

  private transmit(one: Owed, line: Line): void {
    const { id, payload } = one.callback;
    const timeoutMs = ACK_TIMEOUTS_MS[one.timeouts];
    this.due.delete(one);
    if (!timeoutMs || !this.events.stands(one.callback)) return this.acknowledge(id);

    const retry = { retry_attempt: one.tries, retry_reason: one.tries++ ? 'timeout' : '' };
    const envelope = { type: 'events_api', envelope_id: id, accepts_response_payload: false };
    const frame = JSON.stringify({ ...envelope, ...retry, payload });
    line.send(frame);
    one.cancelTimeout = this.services.scheduler.after(timeoutMs, () => {
      one.timeouts++;
      this.due.add(one);
      void this.job.wake();
    });
    if ((this.burstBytes += Buffer.byteLength(frame)) < BURST_BYTES) return;
    line.whenRead(() => {
      if (line !== this.line) return;
      this.burstBytes = 0;
      void this.job.wake();
    });
  }
}
