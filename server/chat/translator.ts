import type { LogEvent } from '../../shared/protocol/event.ts';
import type { Heads } from '../../shared/time/heads.ts';
import { originOf, type Stamp } from '../../shared/time/stamp.ts';
import { seqOf, type Vector } from '../../shared/time/vector.ts';
import { type Followed, LogFollower } from '../store/follower.ts';
import type { ChatState } from './chat-state.ts';
import { canRead, reaches } from './core/access.ts';
import type { Actor } from './core/actor.ts';
import { decode } from './core/events.ts';
import type { Audience, Interest, Notice } from './core/notices.ts';
import { ABOVE_ALL, type Dot, higher, highestOf, lower, type View } from './core/view.ts';
import { BODY_SCHEMAS, subjectOf, type Tables } from './subjects.ts';

/** An event of the log, and what a stream says of it. */
export interface Step {
  readonly event: LogEvent;
  readonly notices: readonly Notice[];
}

const EVERY_CHANNEL: Interest = () => true;

function lowestAfterEach(events: readonly LogEvent[]): Stamp[] {
  let lowest = ABOVE_ALL;
  const floors = events.toReversed().map(({ stamp }) => {
    const floor = lowest;
    lowest = lower(lowest, stamp);
    return floor;
  });
  return floors.reverse();
}

function translate(tables: Tables, logEvent: LogEvent, view: View, wants: Interest): Notice[] {
  const event = decode(BODY_SCHEMAS, logEvent);
  return (event && subjectOf(event.kind)?.notices?.(tables, event, view, wants)) ?? [];
}

/** A channel is told as it is now, so once is enough, however many of its members have changed. */
function onceEach(): (notice: Notice) => boolean {
  const told = new Set<string>();
  return ({ event }) =>
    event.kind !== 'channel.updated' || told.size < told.add(event.channel.id).size;
}

/**
 * Turns log events into stream events. Each message is shown as it stood just after its event, so
 * a client that applies them in order never sees an effect before its cause, and ends up with what
 * a fresh load would give it.
 */
export class Translator {
  /** Where the log ended when `live` was last called. */
  private lastEnd = { count: NaN, highest: ABOVE_ALL };

  constructor(
    private readonly state: ChatState,
    private readonly source: Followed,
  ) {}

  /** For the events of the latest commit. The caller owes that no other commit has followed. */
  live(events: readonly LogEvent[]): Notice[] {
    const { tables } = this.state;
    const { log } = tables;
    const followsLast = this.lastEnd.count + events.length === log.count;
    let ceiling = followsLast ? this.lastEnd.highest : ABOVE_ALL;
    this.lastEnd = { count: log.count, highest: log.highestStamp() ?? ABOVE_ALL };

    // Made only if asked for, which a plain post never does.
    let indexes: Map<Stamp, number> | undefined;
    const indexOf = (stamp: Stamp): number =>
      (indexes ??= new Map(events.map((event, index) => [event.stamp, index]))).get(stamp) ?? -1;
    const floors = lowestAfterEach(events);
    const run = { isNews: onceEach() };
    return events.flatMap((event, index) => {
      ceiling = higher(ceiling, event.stamp);
      const has = ({ stamp }: Dot): boolean => indexOf(stamp) <= index;
      const view = { floor: floors[index] ?? ABOVE_ALL, ceiling, has, run };
      return translate(tables, event, view, EVERY_CHANNEL).filter(run.isNews);
    });
  }

  /** Follows the log for one reader, from a past that is here. */
  follow(heads: Heads, actor: Actor, channels?: ReadonlySet<string>): Follower {
    const { state, source } = this;
    const ceiling = highestOf(source.log, Object.entries(heads));
    return new Follower(state, new LogFollower(source, source.log.pastOf(heads)), ceiling, {
      wants: (channel) => (channels?.has(channel) ?? true) && canRead(state.tables, actor, channel),
      hears: ({ channel, audience }) =>
        (!channels || (channel !== undefined && channels.has(channel))) &&
        this.reaches(actor, audience),
    });
  }

  /** All the notices of what `log.missingFrom(seen)` has just given. Advances `seen` past each event. */
  replay(events: readonly LogEvent[], seen: Vector): Notice[] {
    const place = new LogFollower(this.source, seen);
    const follower = new Follower(this.state, place, highestOf(this.source.log, seen), {
      wants: EVERY_CHANNEL,
      hears: () => true,
    });
    return events.flatMap((event) => {
      place.skip(event);
      return follower.noticesOf(event);
    });
  }

  reaches(actor: Actor, audience: Audience): boolean {
    return reaches(this.state.tables, actor, audience);
  }
}

/** A `LogFollower` that says what one reader may hear. The rest is passed over before any work on it. */
export class Follower {
  /** A change of access may make it pass over other events, so the run begins again. */
  private run = { directoryVersion: NaN, isNews: onceEach() };

  constructor(
    private readonly state: ChatState,
    readonly place: LogFollower,
    private ceiling: Stamp,
    private readonly reader: { wants: Interest; hears: (notice: Notice) => boolean },
  ) {}

  get isCaughtUp(): boolean {
    return this.place.isCaughtUp;
  }

  *next(limit = Infinity): Generator<Step> {
    for (const event of this.place.next(limit)) yield { event, notices: this.noticesOf(event) };
  }

  *late(): Generator<Step> {
    for (const event of this.place.late()) {
      this.run = { directoryVersion: NaN, isNews: onceEach() };
      yield { event, notices: this.noticesOf(event, true) };
    }
  }

  /** Unless it is late, the caller owes that this event has just been passed. */
  noticesOf(event: LogEvent, isLate = false): Notice[] {
    const { tables, directoryVersion } = this.state;
    const { place, reader } = this;
    if (this.run.directoryVersion !== directoryVersion)
      this.run = { directoryVersion, isNews: onceEach() };
    this.ceiling = higher(this.ceiling, event.stamp);
    const has = ({ stamp, seq }: Dot): boolean => seq <= seqOf(place.seen, originOf(stamp));
    const view = { floor: event.stamp, ceiling: this.ceiling, has, run: this.run, isLate };
    return translate(tables, event, view, reader.wants)
      .filter(reader.hears)
      .filter(this.run.isNews);
  }
}
