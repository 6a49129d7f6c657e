// Finds the messages that lie outside a causal past. A past has nothing above its ceiling, and all
// below it but for a few gaps, so they are found by stamp, with no search.
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Heads } from '../../../shared/time/heads.ts';
import { isImported, isImportOrigin } from '../../../shared/time/imported.ts';
import { type Origin, ORIGIN_LENGTH, originOf, type Stamp } from '../../../shared/time/stamp.ts';
import { merge, seqOf, type Vector } from '../../../shared/time/vector.ts';
import type { Past } from '../../store/causal-index.ts';
import type { Storage } from '../core/subject.ts';
import { ABOVE_ALL, BELOW_ALL, type Dot, higher, highestOf, lower } from '../core/view.ts';
import { decodePost } from '../messages/events.ts';
import type { MessageTables } from '../messages/tables.ts';
import { firstOf, justAbove, justBelow, merged, paged } from './lists.ts';

/** Up to this many events of one origin are looked up one by one, however far apart they are. */
const FEW_EVENTS = 16;

/** The events between two bounds, neither included. With `origin`, only that origin's. */
interface Span {
  readonly after: string;
  readonly before?: string;
  readonly origin?: Origin;
  /** If it is known to hold just this post. */
  readonly post?: { readonly channel: string; readonly replyTo?: Stamp };
}

/** What decides whether a message is unread. */
export interface MessageRow extends Dot {
  readonly author: string;
  readonly thread: Stamp | null;
  readonly broadcast?: number;
}

/** A whole channel, or the replies of one thread in it. */
export interface Place {
  readonly channel: string;
  readonly thread?: Stamp;
}

/** The past of an event, with the event itself. */
export const headsAt = ({ stamp, seq }: Dot): Heads => ({ [originOf(stamp)]: seq });

export function joinHeads(pasts: readonly Heads[]): Heads {
  const joined: Vector = new Map();
  for (const heads of pasts) merge(joined, heads);
  return Object.fromEntries(joined);
}

/** Most gaps are a post that crossed with the past, in some other place. */
function gapsIn({ channel, thread }: Place, { gaps }: ReadPast): Span[] {
  return gaps.filter(
    ({ post }) => !post || (post.channel === channel && (!thread || post.replyTo)),
  );
}

type Tables = Storage & Pick<MessageTables, 'history' | 'links'>;

/** Imported history is in every past, and a message is in one that has any of its posts. */
export class ReadPast {
  private knownPast: Past | undefined;
  private knownCeiling: Stamp | undefined;
  private knownGaps: readonly Span[] | undefined;

  constructor(
    private readonly tables: Tables,
    readonly heads: Heads,
    private readonly lastImported: () => Stamp,
  ) {}

  /** It has nothing above this. */
  get ceiling(): Stamp {
    return (this.knownCeiling ??= higher(
      highestOf(this.tables.log, Object.entries(this.heads)),
      this.lastImported(),
    ));
  }

  /** It has every post up to the ceiling that is not in one of these. Good until the next event. */
  get gaps(): readonly Span[] {
    return (this.knownGaps ??= this.past
      .lacksBelow(this.ceiling)
      .filter(([origin]) => !isImportOrigin(origin))
      .flatMap(([origin, seq]) => this.gapsAfter(origin, seq)));
  }

  readonly has = (event: Dot): boolean => {
    const { log, links } = this.tables;
    if (this.hasEvent(event)) return true;
    if (!links.isEntangled(event.stamp)) return false;
    return links.postsOf(event.stamp).some((post) => this.hasEvent(log.get(post)));
  };

  includes(heads: Heads): boolean {
    return Object.entries(heads).every(([origin, seq]) => this.reaches(origin, seq));
  }

  private get past(): Past {
    return (this.knownPast ??= this.tables.log.past(this.heads));
  }

  private reaches(origin: Origin, seq: number): boolean {
    return seq <= (this.heads[origin] ?? 0) || seq <= this.past.seqOf(origin);
  }

  private hasEvent(event: Dot | undefined): boolean {
    if (!event || event.stamp > this.ceiling) return false;
    return isImported(event.stamp) || this.reaches(originOf(event.stamp), event.seq);
  }

  private gapsAfter(origin: Origin, seq: number): Span[] {
    const { log } = this.tables;
    const { ceiling } = this;
    const span = (from: Stamp, to: Stamp, post?: Span['post']): Span => ({
      origin,
      after: justBelow(from),
      before: justAbove(to),
      post,
    });
    const first = log.at(origin, seq + 1);
    if (!first || first.stamp > ceiling) return [];
    const beyondFew = log.at(origin, seq + 1 + FEW_EVENTS);
    if (beyondFew && beyondFew.stamp < ceiling) {
      const last = log.at(origin, seqOf(log.vector, origin)) ?? beyondFew;
      return [span(first.stamp, lower(last.stamp, ceiling))];
    }
    const gaps: Span[] = [];
    for (let event: typeof beyondFew = first; event && event.stamp <= ceiling;) {
      const post = decodePost(event)?.body;
      if (post) gaps.push(span(event.stamp, event.stamp, post));
      event = log.at(origin, event.seq + 1);
    }
    return gaps;
  }
}

const ROW = 'SELECT stamp, seq, author, thread, broadcast FROM history';
const BY_OTHERS = 'author != :user AND NOT deleted AND stamp > :after';

const pagesBy = (owner: keyof Place): Record<'up' | 'down', string> => {
  const select = `${ROW} WHERE ${owner} = ? AND author != ? AND NOT deleted
    AND stamp > ? AND stamp < ? AND instr(substr(stamp, -${ORIGIN_LENGTH}), ?) ORDER BY stamp`;
  return { up: `${select} LIMIT +?`, down: `${select} DESC LIMIT +?` };
};
const PAGES = { channel: pagesBy('channel'), thread: pagesBy('thread') };

const IN_RUN = `FROM history WHERE channel = :channel AND ${BY_OTHERS}`;
const RUN = `
  SELECT (SELECT count(*) FROM (SELECT 1 ${IN_RUN} LIMIT ${LIMITS.unreadCount})) AS count,
    (SELECT min(stamp) ${IN_RUN}) AS first,
    (SELECT min(stamp) ${IN_RUN} AND (thread IS NULL OR broadcast)) AS firstRoot`;

/** Messages that are all unread, and so are counted without being read. */
export interface Run {
  readonly count: number;
  readonly first?: Stamp | null;
  readonly firstRoot?: Stamp | null;
}

/** Its lists leave out deleted messages, and those of `user`. */
export class Pasts {
  private imports = { amongOrigins: 0, origins: [] as Origin[] };

  constructor(private readonly tables: Tables) {}

  /** The caller owes that the heads are stored. Nothing is worked out until it is asked for. */
  of(heads: Heads): ReadPast {
    return new ReadPast(this.tables, heads, this.lastImported);
  }

  /** Even if it is the user's own. */
  row(channel: string, id: Stamp): MessageRow | undefined {
    this.tables.history.flush();
    return this.tables.sql.row(
      `${ROW} WHERE channel = ? AND stamp = ? AND NOT deleted`,
      channel,
      id,
    );
  }

  within(place: Place, user: string, span: Span, way: 'up' | 'down' = 'up'): Iterable<MessageRow> {
    const { sql, history } = this.tables;
    const { after, before = ABOVE_ALL, origin = '' } = span;
    const text = PAGES[place.thread ? 'thread' : 'channel'][way];
    return paged<MessageRow>((last, size) => {
      history.flush();
      const [from, to] =
        way === 'up' ? [last?.stamp ?? after, before] : [after, last?.stamp ?? before];
      return sql.rows(text, place.thread ?? place.channel, user, from, to, origin, size);
    });
  }

  /** Those below the ceiling: they came late. */
  passedOver(place: Place, user: string, past: ReadPast): MessageRow[] {
    return gapsIn(place, past)
      .flatMap((gap) => firstOf(this.within(place, user, gap)))
      .filter((row) => !past.has(row));
  }

  /** All that are outside the past, newest first. */
  *outside(place: Place, user: string, past: ReadPast, below = ABOVE_ALL): Generator<MessageRow> {
    const list = ({ after, before = below, origin }: Span): Iterable<MessageRow> =>
      this.within(place, user, { after, before: lower(before, below), origin }, 'down');
    for (const row of list({ after: past.ceiling })) if (!past.has(row)) yield row;
    for (const row of merged(gapsIn(place, past).map(list))) if (!past.has(row)) yield row;
  }

  /** The first that are outside threads. */
  roots(channel: string, user: string, { after, before }: Span): MessageRow[] {
    this.tables.history.flush();
    const select = `${ROW} WHERE channel = :channel AND ${BY_OTHERS} AND stamp < :before
      AND thread IS NULL ORDER BY stamp LIMIT ${LIMITS.unreadCount}`;
    return this.tables.sql.rows(select, { channel, user, after, before });
  }

  runAbove(channel: string, user: string, after: Stamp): Run {
    this.tables.history.flush();
    return this.tables.sql.row(RUN, { channel, user, after }) ?? { count: 0 };
  }

  private readonly lastImported = (): Stamp => {
    const { log } = this.tables;
    const { vector } = log;
    if (this.imports.amongOrigins !== vector.size) {
      const origins = [...vector.keys()].filter(isImportOrigin);
      this.imports = { amongOrigins: vector.size, origins };
    }
    return this.imports.origins
      .map((origin) => log.at(origin, seqOf(vector, origin))?.stamp ?? BELOW_ALL)
      .reduce(higher, BELOW_ALL);
  };
}
