// Replication knows nothing of chat, so what it must know of sites is asked through these.
import type { LogEvent } from '../../../shared/protocol/event.ts';
import type { Origin, Stamp } from '../../../shared/time/stamp.ts';
import type { Lists } from './lists.ts';

export interface SiteStanding {
  readonly name: string;
  readonly lists: Lists;
  readonly isRevoked: boolean;
}

/** Asks for what `lists` give and `had` does not, of the events from this stamp on. */
export interface Review {
  readonly lists: Lists;
  readonly had: Lists;
  readonly from: Stamp;
}

export interface ReviewPage {
  /** In stamp order. */
  readonly events: LogEvent[];
  /** Where to go on. Absent at the end of the log. */
  readonly next?: Stamp;
}

export interface SiteRules {
  /** Nothing, for a site that this replica cannot vouch for. */
  standingOf(site: string): SiteStanding | undefined;
  /** The site that opened a stored origin, if any did. */
  siteOf(origin: Origin): string | undefined;
  isOriginOf(site: string, origin: Origin, nonce: string): boolean;
  /** Whether this is the first event of one of the site's origins. */
  opens(site: string, event: LogEvent): boolean;
  /** The event itself if these lists give all of it, and otherwise withheld or redacted. */
  give(site: string, event: LogEvent, lists: Lists): LogEvent;
  answer(site: string, review: Review): ReviewPage;
  /** The rule that it breaks, if any. The caller owes that its past is stored, and it is not. */
  breachIn(site: string, event: LogEvent): string | undefined;
  /** What may cross of a signal. */
  signal(site: string, text: string, way: 'in' | 'out'): string | undefined;
}

/** Whom a site's replica had an event from. */
export interface Supply {
  /** All that these give was left in it. */
  readonly lists: Lists;
  /** A full replica, and not another of the site's own. */
  readonly isAshore: boolean;
}

/** A site's replica's record of what it holds. */
export interface Holding {
  /** The log has all that these give. */
  readonly lists: Lists;
  /** Whether the log has anything else. */
  readonly isExact: boolean;
  /** In the commit: what to store of an event. */
  admit(event: LogEvent, supply: Supply | undefined): LogEvent;
  /** In the commit: refuses an event that the border would, and gives any that must come first. */
  beforeWrite(kind: string, body: string): Pick<LogEvent, 'kind' | 'body'> | undefined;
  /** What to ask of a supplier that has these lists and events, if anything. One is open at a time. */
  nextReview(lists: Lists, has: (origin: Origin, seq: number) => boolean): Review | undefined;
  /** Returns false if the disk refused it. */
  reviewed(review: Review, page: ReviewPage): boolean;
  /** A full replica has said that the site is revoked, or by linking that it is not. */
  heard(isRevoked: boolean): void;
}
