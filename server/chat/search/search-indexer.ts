import { messageOf, Refusal } from '../../../shared/protocol/errors.ts';
import type { Cancel, Logger, Scheduler } from '../../replica/ports.ts';
import type { Replica } from '../../replica/replica.ts';
import type { IndexPort } from './index-keeper.ts';
import type { Mark, MessageSource } from './message-source.ts';
import type { Matches, MatchRequest } from './search-index.ts';

/** A search takes in fewer than this in a few milliseconds, so they are left for it. */
const FEW_EVENTS = 256;
/**
 * A replica that is far behind its peers spends the machine on that first. What is put off is
 * bounded, since a search waits for it: some seconds at worst.
 */
const FAR_BEHIND_EVENTS = 2000;
const MOST_PUT_OFF = 250_000;
const PAUSE_MS = 250;
const RETRY_MS = 30_000;
/** Compacting rewrites the whole index, so the larger that is, the more erasures wait to share it. */
const COMPACT_EVERY = { msForEachEvent: 4, minMs: 60_000, maxMs: 3_600_000 };

interface Surroundings {
  readonly replica: Replica;
  readonly scheduler: Scheduler;
  readonly logger: Logger;
}

/** Decides when the index works: soon after the log has grown, and whenever someone searches. */
export class SearchIndexer {
  private readonly stopListening: Cancel;
  private cancelSlices: Cancel | undefined;
  private cancelCompaction: Cancel | undefined;
  private reached: Mark = { position: 0, rewrite: 0 };
  private compactedRewrite = 0;
  private isClosed = false;

  constructor(
    private readonly call: IndexPort,
    private readonly source: Pick<MessageSource, 'end'>,
    private readonly surroundings: Surroundings,
  ) {
    this.stopListening = surroundings.replica.onDelivered(() => this.indexAfter(PAUSE_MS));
    this.indexAfter(PAUSE_MS);
    this.compactLater();
  }

  /** Resolves when every event that is in the log now has been indexed. */
  async catchUp(): Promise<void> {
    const target = this.source.end;
    for (;;) {
      const { reached, isLast, discarded } = await this.ask('advance');
      if (discarded) reportDiscarded(this.surroundings.logger, discarded);
      this.reached = reached;
      if (isLast || (reached.position >= target.position && reached.rewrite >= target.rewrite))
        return;
    }
  }

  /** The caller owes a `catchUp` first. */
  async match(request: MatchRequest): Promise<Matches> {
    const matches = await this.ask('match', request);
    if (matches) return matches;
    await this.catchUp();
    const again = await this.ask('match', request);
    if (again) return again;
    throw new Refusal('storage_failed', 'The search index is damaged again as soon as it is made.');
  }

  close(): void {
    this.isClosed = true;
    this.stopListening();
    this.cancelSlices?.();
    this.cancelCompaction?.();
  }

  private readonly ask: IndexPort = async (name, ...args) => {
    let failure: unknown;
    try {
      const answer = this.isClosed ? undefined : { value: await this.call(name, ...args) };
      if (answer && !this.isClosed) return answer.value;
    } catch (error) {
      failure = error;
    }
    if (this.isClosed) throw new Refusal('stopping', 'The replica is stopping.');
    throw new Refusal('storage_failed', `The search index cannot be used: ${messageOf(failure)}`);
  };

  private backlog(): number {
    const { position, rewrite } = this.source.end;
    return position - this.reached.position + rewrite - this.reached.rewrite;
  }

  /** The timer stays set while its work runs, so there is never more than one of these. */
  private indexAfter(delayMs: number): void {
    if (this.isClosed) return;
    this.cancelSlices ??= this.surroundings.scheduler.after(delayMs, () => {
      void this.index().then((nextMs) => {
        this.cancelSlices = undefined;
        if (nextMs !== undefined) this.indexAfter(nextMs);
      });
    });
  }

  /** Returns when to look again. */
  private async index(): Promise<number | undefined> {
    try {
      const backlog = this.backlog();
      if (backlog < FEW_EVENTS) return undefined;
      const isFarBehind = this.surroundings.replica.behind() >= FAR_BEHIND_EVENTS;
      if (!isFarBehind || backlog >= MOST_PUT_OFF) await this.catchUp();
      return PAUSE_MS;
    } catch (error) {
      this.reportFailure(error);
      return RETRY_MS;
    }
  }

  private compactLater(): void {
    if (this.isClosed) return;
    const { replica, scheduler } = this.surroundings;
    const { msForEachEvent, minMs, maxMs } = COMPACT_EVERY;
    const delayMs = Math.min(Math.max(replica.log.count * msForEachEvent, minMs), maxMs);
    this.cancelCompaction = scheduler.after(delayMs, () => {
      void this.compact()
        .catch((error) => this.reportFailure(error))
        .then(() => this.compactLater());
    });
  }

  private async compact(): Promise<void> {
    const { rewrite } = this.source.end;
    if (rewrite === this.compactedRewrite) return;
    await this.catchUp();
    for (let isFirst = true; !(await this.ask('compact', isFirst)); isFirst = false);
    this.compactedRewrite = rewrite;
  }

  private reportFailure(error: unknown): void {
    if (this.isClosed) return;
    this.surroundings.logger.warn({ reason: messageOf(error) }, 'search indexing failed');
  }
}

export function reportDiscarded(logger: Logger, reason: string): void {
  logger.info({ reason }, 'Making the search index anew');
}
