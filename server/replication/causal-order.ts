import type { LogEvent } from '../../shared/protocol/event.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { originOf, type Origin, type Stamp } from '../../shared/time/stamp.ts';
import {
  seqOf,
  type ReadonlyVector,
  type Vector,
  type VectorEntries,
} from '../../shared/time/vector.ts';

export type Arrival = 'ready' | 'held' | 'duplicate';

/**
 * Turns events that come in any order, any number of times, into a sequence with each once and
 * after its whole past. An event is ready when it is the next of its origin and its deps are here.
 */
export class CausalOrder {
  private holdBack = new HoldBack();
  private ready: LogEvent[] = [];
  /** The entries in which `ready` goes beyond the stored vector. */
  private readonly unstored: Vector = new Map();

  constructor(private readonly stored: ReadonlyVector) {}

  get heldCount(): number {
    return this.holdBack.size;
  }

  /** How many events of an origin are stored or ready to be. */
  seqOf(origin: Origin): number {
    return this.unstored.get(origin) ?? seqOf(this.stored, origin);
  }

  readyEntries(): VectorEntries {
    return Object.fromEntries(this.unstored);
  }

  offer(event: LogEvent): Arrival {
    if (!this.lacks(event) || this.holdBack.has(event.stamp)) return 'duplicate';

    const readyBefore = this.ready.length;
    // A list that grows as it is read, since a long chain of held events would overflow the stack.
    const candidates = [event];
    for (const candidate of candidates) {
      const [gap] = this.gapsOf(candidate);
      if (gap) {
        this.holdBack.hold(candidate, ...gap);
        continue;
      }
      const origin = originOf(candidate.stamp);
      if (candidate.seq <= this.seqOf(origin)) continue;
      this.unstored.set(origin, candidate.seq);
      this.ready.push(candidate);
      for (const released of this.holdBack.release(origin, candidate.seq)) {
        candidates.push(released);
      }
    }
    return this.ready.length > readyBefore ? 'ready' : 'held';
  }

  /** The caller stores these before offering more. Any that it does not will be offered again. */
  takeReady(): LogEvent[] {
    const { ready } = this;
    this.ready = [];
    this.unstored.clear();
    return ready;
  }

  dropHeld(isUnwanted: (event: LogEvent) => boolean): void {
    const held = [...this.holdBack.events()];
    this.holdBack = new HoldBack();
    for (const event of held) if (!isUnwanted(event)) this.offer(event);
  }

  /** The event is neither stored nor ready to be. It may be held. */
  lacks(event: LogEvent): boolean {
    return event.seq > this.seqOf(originOf(event.stamp));
  }

  /** The first held events, with what each waits for. */
  waiting(limit: number): { stamp: string; waitsFor: VectorEntries }[] {
    const waiting = [];
    for (const event of this.holdBack.events()) {
      if (waiting.length === limit) break;
      waiting.push({ stamp: event.stamp, waitsFor: Object.fromEntries(this.gapsOf(event)) });
    }
    return waiting;
  }

  private gapsOf({ stamp, seq, deps }: LogEvent): [Origin, number][] {
    const origin = originOf(stamp);
    const gaps: [Origin, number][] = this.seqOf(origin) < seq - 1 ? [[origin, seq - 1]] : [];
    for (const dep in deps) {
      const needed = deps[dep] ?? 0;
      if (this.seqOf(dep) < needed) gaps.push([dep, needed]);
    }
    return gaps;
  }
}

const NONE: readonly LogEvent[] = [];

/** Events that came early, each filed under one event that it waits for. */
class HoldBack {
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
