// Fetches the pages that new messages link to, once among all replicas.
//
// The replica that took the post or the edit is first in line. Every other that has previews on
// keeps the link too, and acts in its turn if it has heard of no fetch. Links wait in memory, and
// only those written since this replica started: so nothing is ever fetched for old history, and a
// link that waits at a stop is left to the others.
import { Counts } from '../../../shared/counts.ts';
import { messageOf } from '../../../shared/protocol/errors.ts';
import type { LogEvent } from '../../../shared/protocol/event.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { mayHaveLinks } from '../../../shared/text/links.ts';
import { MINUTE_MS } from '../../../shared/time/durations.ts';
import { originOf, replicaOf } from '../../../shared/time/stamp.ts';
import { decodeMessageEvent } from '../../chat/messages/events.ts';
import type { Unfetched } from '../../chat/previews/preview-commands.ts';
import type { Job } from '../../replica/jobs.ts';
import type { Duty } from '../../replica/rota.ts';
import { type Network, Outbound } from '../outbound.ts';
import { RateLimiter } from '../rate-limiter.ts';
import type { ApiServices } from '../services.ts';
import { readPage } from './read-page.ts';

type Fetch = Duty & Unfetched;
type Means = Pick<ApiServices, 'replica' | 'chat' | 'clock' | 'logger'>;

export class Previewer {
  private readonly outbound: Outbound;
  private readonly turns: Job;
  private readonly allowance: RateLimiter;
  private readonly startedAtMs: number;
  /** By key, the earliest first. */
  private readonly waiting = new Map<string, Fetch>();
  private readonly running = new Set<string>();
  private readonly runningByAuthor = new Counts();
  private isClosed = false;

  constructor(
    private readonly means: Means,
    namedHosts: readonly string[],
    network: Network,
  ) {
    const { replica, chat, clock } = means;
    const policy = { field: 'link', flag: '--preview-host', namedHosts };
    this.outbound = new Outbound({ ...policy, plainHttp: 'always' }, network);
    this.allowance = new RateLimiter(clock, LIMITS.previewsPerUserPerMinute, MINUTE_MS);
    this.startedAtMs = clock.monotonicMs();
    this.turns = replica.rota.add<Fetch>({
      name: 'fetch previews',
      due: () => [...this.waiting.values()].filter((fetch) => this.hasRoomFor(fetch)),
      act: (fetch) => Promise.resolve(this.start(fetch)),
    });
    chat.jobs.follow({ name: 'find links to preview', take: (event) => this.take(event) });
  }

  close(): void {
    this.isClosed = true;
    this.turns.stop();
    this.outbound.close();
  }

  /** A text may be slow to parse, so each message with links ends a slice. */
  private *take(event: LogEvent): Generator<void, void> {
    const { kind, stamp, body } = event;
    if ((kind !== 'post' && kind !== 'edit') || !mayHaveLinks(body) || !this.isNew(event)) return;
    const { chat, replica } = this.means;
    const written = decodeMessageEvent(event);
    const links = chat.previews.unfetchedIn(written?.kind === 'edit' ? written.body.post : stamp);
    for (const link of links) {
      const key = `${link.post} ${link.url}`;
      if (this.waiting.has(key) || this.running.has(key)) continue;
      if (!this.mayWait(link.author)) break;
      const first = replicaOf(originOf(stamp));
      this.waiting.set(key, { ...link, key, first, dueAtMs: replica.nowMs() });
      void this.turns.wake();
    }
    yield;
  }

  private isNew({ stamp, sentAt }: LogEvent): boolean {
    const { replica, clock } = this.means;
    const watchedMs = Math.min(clock.monotonicMs() - this.startedAtMs, LIMITS.previewFreshMs);
    return originOf(stamp) === replica.identity.origin || replica.nowMs() - sentAt <= watchedMs;
  }

  /** One author's slow pages cannot fill the list. */
  private mayWait(author: string): boolean {
    if (this.waiting.size >= LIMITS.previewsWaiting) return false;
    const own = [...this.waiting.values()].filter((fetch) => fetch.author === author);
    return own.length < LIMITS.previewsPerUserPerMinute && this.allowance.take(author) === 0;
  }

  private hasRoomFor({ author }: Fetch): boolean {
    const { runningByAuthor: counts } = this;
    return counts.total < LIMITS.previewFetches && counts.of(author) < LIMITS.previewFetchesPerUser;
  }

  /** It does not wait for the page, so that a slow one holds up no other. */
  private start(fetch: Fetch): void {
    if (!this.hasRoomFor(fetch)) return;
    this.waiting.delete(fetch.key);
    if (!this.means.chat.previews.isUnfetched(fetch)) return;
    this.running.add(fetch.key);
    const leave = this.runningByAuthor.add(fetch.author);
    void this.preview(fetch).finally(() => {
      leave();
      this.running.delete(fetch.key);
      void this.turns.wake();
    });
  }

  private async preview(fetch: Fetch): Promise<void> {
    const { chat, logger } = this.means;
    // Only for debugging, since the reason may name a host from someone's message.
    const note = (error: unknown): undefined =>
      void logger.debug({ message: fetch.post, reason: messageOf(error) }, 'a link has no preview');
    const summary = await readPage(this.outbound, fetch.url).catch(note);
    if (!this.isClosed) await chat.previews.add(fetch, summary).catch(note);
  }
}
