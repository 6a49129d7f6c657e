import type { LogEvent } from '../../shared/protocol/event.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import type { Origin, Stamp } from '../../shared/time/stamp.ts';

const NONE: readonly LogEvent[] = [];

/** Events that came early, each filed under one event that it waits for. */
export class HoldBack {
  private readonly held = new Map<Stamp, LogEvent>();
  private readonly waitingFor = new Map<string, LogEvent[]>();
  private chars = 0;

  get size(): number {
    return this.held.size;
  }

  has(stamp: Stamp): boolean {
    return this.held.has(stamp);
  }

  events(): Iterable<LogEvent> {
    return this.held.values();
  }

  /** When full it drops the event, which is safe: its sender's vector still offers it. */
  hold(event: LogEvent, origin: Origin, seq: number): void {
    const isFull =
      this.held.size >= LIMITS.heldEvents || this.chars + event.body.length > LIMITS.heldChars;
    if (isFull) return;
    this.held.set(event.stamp, event);
    this.chars += event.body.length;
    const waiting = this.waitingFor.get(origin + seq);
    if (waiting) waiting.push(event);
    else this.waitingFor.set(origin + seq, [event]);
  }

  /** Gives up the events that waited for this one. They may yet wait for another. */
  release(origin: Origin, seq: number): readonly LogEvent[] {
    const waiting = this.held.size > 0 && this.waitingFor.get(origin + seq);
    if (!waiting) return NONE;
    this.waitingFor.delete(origin + seq);
    for (const event of waiting) {
      this.held.delete(event.stamp);
      this.chars -= event.body.length;
    }
    return waiting;
  }
}
