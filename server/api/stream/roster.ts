import type { Origin } from '../../../shared/time/stamp.ts';
import type { SystemClock } from '../../../shared/time/system-clock.ts';
import type { Signal } from './signals.ts';

type OnlineSignal = Extract<Signal, { type: 'online' }>;

const REPEAT_MS = 8000;
/** Outlasts one lost repeat. */
const EXPIRY_MS = 2.5 * REPEAT_MS;

/** Who has a stream open, here or on any replica that is still heard from. It does no I/O. */
export class Roster {
  private readonly streamCounts = new Map<string, number>();
  private readonly elsewhere = new Map<Origin, OnlineSignal & { heardAtMs: number }>();
  private serial = 0;
  private announceAtMs = Infinity;

  constructor(private readonly clock: SystemClock) {}

  users(): string[] {
    const remote = [...this.elsewhere.values()].flatMap(({ users }) => users);
    return [...new Set([...this.streamCounts.keys(), ...remote])].sort();
  }

  countStream(user: string, change: 1 | -1): void {
    const before = this.streamCounts.get(user) ?? 0;
    const after = before + change;
    if (after > 0) this.streamCounts.set(user, after);
    else this.streamCounts.delete(user);
    if (before === 0 || after === 0) this.announceAtMs = -Infinity;
  }

  hear(from: Origin, signal: OnlineSignal): void {
    const known = this.elsewhere.get(from);
    if (known && known.serial >= signal.serial) return;
    // A replica that is new to us has probably not heard from us either.
    if (!known && this.streamCounts.size > 0) this.announceAtMs = -Infinity;
    this.elsewhere.set(from, { ...signal, heardAtMs: this.clock.monotonicMs() });
  }

  /** Forgets silent replicas, and returns what to tell the others, if anything is due. */
  tick(): OnlineSignal | undefined {
    const nowMs = this.clock.monotonicMs();
    for (const [origin, { heardAtMs }] of this.elsewhere) {
      if (nowMs - heardAtMs >= EXPIRY_MS) this.elsewhere.delete(origin);
    }
    if (nowMs < this.announceAtMs) return undefined;
    this.announceAtMs = this.streamCounts.size > 0 ? nowMs + REPEAT_MS : Infinity;
    return this.announcement([...this.streamCounts.keys()]);
  }

  /** What to tell the others on stopping, so that they need not wait for the expiry. */
  farewell(): OnlineSignal | undefined {
    return this.serial > 0 ? this.announcement([]) : undefined;
  }

  private announcement(users: string[]): OnlineSignal {
    return { type: 'online', serial: ++this.serial, users };
  }
}
