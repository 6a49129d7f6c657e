// Takes a request to one replica that has its bot, at most once, and brings back the result.
//
// 1. The asker seeks the bot, unless it has it.
// 2. Each replica that has the bot offers a lease, timed by its own monotonic clock.
// 3. The asker hands the request to the first that offers.
// 4. The result goes back.
//
// The asker repeats each step until it hears back, which is safe because a lease is taken once. A
// lease begins before the asker's wait does and lasts no longer, so a request that is held up on the
// way finds none: it never reaches the bot after the person was told that it failed.
import { z } from 'zod';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Cancel } from '../../replica/ports.ts';
import type { Topic, Topics } from '../../replica/topics.ts';
import type { Timers } from './kit.ts';

const REPEAT_MS = 250;
const METERED_REPEAT_MS = 2000;
/** The bot's time, and some for the links. */
const LEASE_MS = LIMITS.botAnswerMs + 1000;
/** What a metered link may add to each of the two waits. A client gives up after 20 s. */
const MOST_SLACK_MS = 6000;

const signalSchema = z.discriminatedUnion('step', [
  z.object({
    step: z.literal('seek'),
    id: z.string(),
    bot: z.string(),
    slackMs: z.number().min(0).max(MOST_SLACK_MS).optional(),
  }),
  z.object({ step: z.literal('offer'), id: z.string(), lease: z.string() }),
  z.object({ step: z.literal('hand'), id: z.string(), lease: z.string(), request: z.unknown() }),
  z.object({ step: z.literal('result'), id: z.string(), result: z.unknown() }),
]);
type Signal = z.infer<typeof signalSchema>;

/** `away`: the bot surely did not get the request. `silent`: it may have, but will not from now. */
export type Relayed = { readonly result: unknown } | 'away' | 'silent';

/** The bots that are connected to this replica. */
export interface Host {
  has(bot: string): boolean;
  /** Never rejects. Once `deadline` aborts, it must not pass the request on. */
  serve(request: unknown, deadline: AbortSignal): Promise<unknown>;
}

interface Lease {
  readonly name: string;
  readonly deadline: AbortController;
  isTaken?: true;
  result?: Signal;
}

interface Asking {
  readonly hear: (signal: Signal) => void;
  readonly end: (relayed: Relayed) => void;
}

export class Relay {
  private readonly topic: Topic<Signal>;
  private readonly asking = new Map<string, Asking>();
  private readonly leases = new Map<string, Lease>();

  constructor(
    topics: Pick<Topics, 'open'>,
    private readonly timers: Timers,
    private readonly host: Host,
    private readonly drawId: () => string,
    private readonly meteredRoundTripMs: () => number | undefined = () => undefined,
  ) {
    this.topic = topics.open({ name: 'bot.relay', schema: signalSchema });
    this.topic.listen((signal) => this.hear(signal));
  }

  ask(bot: string, request: unknown): Promise<Relayed> {
    const id = this.drawId();
    // A metered link loses nothing, and a repeat would only stand in the way of the answer.
    const roundTripMs = this.host.has(bot) ? undefined : this.meteredRoundTripMs();
    const repeatMs =
      roundTripMs === undefined ? REPEAT_MS : Math.max(METERED_REPEAT_MS, 2 * roundTripMs);
    const slackMs =
      roundTripMs === undefined ? undefined : Math.min(Math.ceil(3 * roundTripMs), MOST_SLACK_MS);
    return new Promise((resolve) => {
      let next: Signal = { step: 'seek', id, bot, slackMs };
      let cancelRepeat: Cancel | undefined;
      let cancelWait = this.timers.after(LIMITS.botAnswerMs + (slackMs ?? 0), () => end('away'));
      const end = (relayed: Relayed): void => {
        cancelRepeat?.();
        cancelWait();
        this.asking.delete(id);
        resolve(relayed);
      };
      const repeat = (): void => {
        cancelRepeat?.();
        cancelRepeat = this.timers.after(repeatMs, repeat);
        const isHere = next.step === 'seek' ? this.host.has(bot) : this.isOwnLease(next);
        this.send(next, isHere);
      };
      const hear = (signal: Signal): void => {
        if (signal.step === 'result') return end({ result: signal.result });
        if (signal.step !== 'offer' || next.step !== 'seek') return;
        next = { step: 'hand', id, lease: signal.lease, request };
        cancelWait();
        cancelWait = this.timers.after(LEASE_MS + (slackMs ?? 0), () => end('silent'));
        repeat();
      };
      this.asking.set(id, { hear, end });
      repeat();
    });
  }

  close(): void {
    for (const { deadline } of this.leases.values()) deadline.abort();
    for (const { end } of this.asking.values()) end('silent');
  }

  /** What is for this replica alone is not flooded. */
  private send(signal: Signal, isForHere = this.asking.has(signal.id)): void {
    if (isForHere) this.hear(signal);
    else this.topic.send(signal);
  }

  private hear(signal: Signal): void {
    if (signal.step === 'seek') this.offer(signal);
    else if (signal.step === 'hand') this.take(signal);
    else this.asking.get(signal.id)?.hear(signal);
  }

  private isOwnLease({ id, lease }: { id: string; lease?: string }): boolean {
    return lease !== undefined && this.leases.get(id)?.name === lease;
  }

  private offer({ id, bot, slackMs = 0 }: Extract<Signal, { step: 'seek' }>): void {
    if (!this.host.has(bot)) return;
    const lease = this.leases.get(id) ?? { name: this.drawId(), deadline: new AbortController() };
    if (!this.leases.has(id)) {
      this.leases.set(id, lease);
      this.timers.after(LEASE_MS + slackMs, () => {
        this.leases.delete(id);
        lease.deadline.abort();
      });
    }
    this.send({ step: 'offer', id, lease: lease.name });
  }

  private take({ id, lease: name, request }: Extract<Signal, { step: 'hand' }>): void {
    const lease = this.leases.get(id);
    if (lease?.name !== name) return;
    if (lease.result) this.send(lease.result);
    if (lease.isTaken) return;
    lease.isTaken = true;
    this.timers.after(LIMITS.botAnswerMs, () => lease.deadline.abort());
    void this.host.serve(request, lease.deadline.signal).then((result) => {
      lease.result = { step: 'result', id, result };
      this.send(lease.result);
    });
  }
}
