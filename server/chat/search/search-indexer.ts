import { messageOf, Refusal } from '../../../shared/protocol/errors.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Logger } from '../../replica/ports.ts';
import type { Services } from '../core/subject.ts';
import type { IndexPort, Sought } from './index-keeper.ts';
import type { Mark, MessageSource } from './message-source.ts';
import type { MatchRequest } from './search-index.ts';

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

const START: Mark = { position: 0, rewrite: 0 };

/** Decides when the index works: soon after the log has grown, and whenever someone searches. */
export class SearchIndexer {
  private reached = START;
  private isClosed = false;

  constructor(
    private readonly index: { readonly call: IndexPort; close?(): void },
    private readonly source: Pick<MessageSource, 'end'>,
    private readonly services: Pick<Services<unknown>, 'replica' | 'jobs' | 'logger'>,
  ) {
    this.startIndexing();
    this.startCompacting();
  }

  /** Newest first, from all that is in the log now. */
  async find(sought: Sought): Promise<Stamp[]> {
    try {
      await this.catchUp();
    } catch {
      return this.findWithoutWriting(sought);
    }
    return this.findIndexed(sought);
  }

  close(): void {
    this.isClosed = true;
    this.index.close?.();
  }

  /** Resolves when every event that is in the log now has been indexed. */
  async catchUp(): Promise<void> {
    const target = this.source.end;
    for (;;) {
      const { reached, isLast, discarded } = await this.ask('advance');
      if (discarded) reportDiscarded(this.services.logger, discarded);
      this.reached = reached;
      if (isLast || (reached.position >= target.position && reached.rewrite >= target.rewrite))
        return;
    }
  }

  private async findIndexed({ criteria, before: page, limit }: Sought): Promise<Stamp[]> {
    const ids: Stamp[] = [];
    let before: Stamp | undefined = page;
    for (let isFirst = true; before !== undefined && ids.length < limit; isFirst = false) {
      const request: MatchRequest = { criteria, before, limit: limit - ids.length, isFirst };
      const matches =
        (await this.ask('match', request)) ??
        (await this.catchUp().then(() => this.ask('match', request)));
      if (!matches) {
        throw new Refusal(
          'storage_failed',
          'The search index is damaged again as soon as it is made.',
        );
      }
      ids.push(...matches.ids);
      before = matches.before;
    }
    return ids;
  }

  /** As on a full disk: what the index lacks is read from the log, for each search anew. */
  private async findWithoutWriting(sought: Sought): Promise<Stamp[]> {
    const indexed = await this.ask('reached');
    let ids = indexed ? await this.findIndexed(sought) : [];
    for (let from = indexed ?? START; ;) {
      const slice = await this.ask('scan', sought, from);
      ids = [...new Set([...ids, ...slice.ids])].sort().reverse().slice(0, sought.limit);
      if (slice.isLast) return ids;
      from = slice.reached;
    }
  }

  private readonly ask: IndexPort = async (name, ...args) => {
    let failure: unknown;
    try {
      const answer = this.isClosed ? undefined : { value: await this.index.call(name, ...args) };
      if (answer && !this.isClosed) return answer.value;
    } catch (error) {
      failure = error;
    }
    if (this.isClosed) throw new Refusal('stopping', 'The replica is stopping.');
    throw new Refusal('storage_failed', `The search index cannot be used: ${messageOf(failure)}`);
  };

  /** A commit only ends the job's rest, so that a stream of posts does not wake it for each. */
  private startIndexing(): void {
    const { jobs, replica } = this.services;
    let isResting = false;
    const job = jobs.add({
      name: 'index messages for search',
      firstAfterMs: PAUSE_MS,
      retryMs: RETRY_MS,
      wakeOn: () => isResting,
      run: async (): Promise<void> => {
        if (!isResting) {
          const { position, rewrite } = this.source.end;
          const backlog = position - this.reached.position + rewrite - this.reached.rewrite;
          isResting = backlog < FEW_EVENTS;
          if (isResting) return;
          if (replica.behind() < FAR_BEHIND_EVENTS || backlog >= MOST_PUT_OFF) await this.catchUp();
        }
        isResting = false;
        job.wakeAfter(PAUSE_MS);
      },
    });
  }

  private startCompacting(): void {
    const { jobs, replica } = this.services;
    const { msForEachEvent, minMs, maxMs } = COMPACT_EVERY;
    const waitMs = (): number =>
      Math.min(Math.max(replica.log.count * msForEachEvent, minMs), maxMs);
    let compacted = 0;
    const job = jobs.add({
      name: 'compact the search index',
      firstAfterMs: waitMs(),
      retryMs: minMs,
      run: async (): Promise<void> => {
        const { rewrite } = this.source.end;
        if (rewrite !== compacted) {
          await this.catchUp();
          for (let isFirst = true; !(await this.ask('compact', isFirst)); isFirst = false);
          compacted = rewrite;
        }
        job.wakeAfter(waitMs());
      },
    });
  }
}

export function reportDiscarded(logger: Logger, reason: string): void {
  logger.info({ reason }, 'Making the search index anew');
}
