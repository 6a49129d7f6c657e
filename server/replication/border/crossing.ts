// What the two ends of a site's link have in common: each screens every frame, in both directions.
import type { LogEvent } from '../../../shared/protocol/event.ts';
import type { Warning } from '../../../shared/protocol/status.ts';
import type { ReadonlyVector } from '../../../shared/time/vector.ts';
import type { FrameOf, PeerFrame } from '../frames.ts';
import type { LinkId, LinkInfo } from '../link-info.ts';
import type { Peer } from '../peer.ts';
import { Lists } from './lists.ts';
import type { Review, SiteRules } from './ports.ts';

export interface Crossing {
  opened(link: LinkId, info: LinkInfo): void;
  closed(link: LinkId): void;
  /** Runs the handling of a frame, unless its sender has had its share of this step. */
  inTurn(link: LinkId, handle: () => void): void;
  /** Each gives the frame as it may pass, or nothing. */
  received(link: LinkId, frame: PeerFrame): PeerFrame | undefined;
  sent(link: LinkId, frame: PeerFrame): PeerFrame | undefined;
  /** The next events for a peer that has `have`, and whether an empty page is worth sending. */
  page(peer: Peer, have: ReadonlyVector, read: (have: ReadonlyVector) => LogEvent[]): Page;
  /** Whether the peer would get only its place in the order, for which nobody is waiting. */
  withholds(peer: Peer, event: LogEvent): boolean;
  /** In the commit, with its past stored: what to store of another replica's event. */
  admit(event: LogEvent): LogEvent | undefined;
  /** The state could not take an event that was admitted. */
  choked(event: LogEvent): void;
  /** In the commit: may refuse an event of ours, or give one that must come first. */
  beforeWrite(kind: string, body: string): Pick<LogEvent, 'kind' | 'body'> | undefined;
  advance(): void;
  warnings(): Warning[];
}

/** Nothing, where the peer is best left unanswered. */
export type Page = LogEvent[] | undefined;

type Label = NonNullable<FrameOf<'events'>['lists']>;

/** Says on each frame of events by which lists they were cut. Only a change is spelled out. */
export class Labeller {
  private lists: Lists | undefined;
  private number = 0;
  private isKnown = false;

  label(lists: Lists): Label {
    if (!this.lists?.equals(lists)) [this.number, this.isKnown] = [this.number + 1, false];
    this.lists = lists;
    const label = { number: this.number, are: this.isKnown ? undefined : lists.toJSON() };
    this.isKnown = true;
    return label;
  }

  isOutdated(lists: Lists): boolean {
    return !this.isKnown || !this.lists?.equals(lists);
  }

  /** Each request says which lists its sender has, so a lost frame is made up for. */
  heard(number: number | undefined): void {
    if (number !== this.number) this.isKnown = false;
  }
}

/** On a metered link a round trip may take seconds, so a page that has found little reads on. */
const METERED_SLICES = 20;
const ENOUGH_EVENTS = 50;

/** Answers one link's reviews, a slice of the log at each step. */
export class Reviewer {
  private open: (Review & { number: number; events: LogEvent[]; slices: number }) | undefined;

  constructor(private readonly isMetered = false) {}

  asked({ number, wanted, had, from }: FrameOf<'review'>): void {
    const slices = this.isMetered ? METERED_SLICES : 1;
    this.open = {
      number,
      lists: Lists.from(wanted),
      had: Lists.from(had),
      from,
      events: [],
      slices,
    };
  }

  /** A review that the supplier's own lists do not cover goes unanswered. */
  advance(rules: SiteRules, site: string, own: Lists): FrameOf<'reviewed'> | undefined {
    const { open } = this;
    this.open = undefined;
    if (!open || !own.covers(open.lists)) return undefined;
    const { events: found, next } = rules.answer(site, open);
    const events = [...open.events, ...found];
    if (next === undefined || open.slices === 1 || events.length >= ENOUGH_EVENTS) {
      return { type: 'reviewed', number: open.number, events, next };
    }
    this.open = { ...open, from: next, events, slices: open.slices - 1 };
    return undefined;
  }
}
