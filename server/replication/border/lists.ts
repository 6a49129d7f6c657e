// What a site holds, and the two forms in which it has the rest.
import { z } from 'zod';
import type { LogEvent } from '../../../shared/protocol/event.ts';
import { timeOf } from '../../../shared/time/stamp.ts';

export const listsSchema = z.object({ given: z.array(z.string()), barred: z.array(z.string()) });

/** A value. Lists are ordered by how much they give, and any two have a meet. */
export class Lists {
  static readonly NOTHING = new Lists([], []);
  /** The IDs of channels and people. */
  readonly given: ReadonlySet<string>;
  /** Those that were taken away. A channel that the site made needs no place in `given`. */
  readonly barred: ReadonlySet<string>;
  /** It is asked for each event, and seldom of new lists. */
  private readonly covered = new WeakMap<Lists, boolean>();

  constructor(given: Iterable<string>, barred: Iterable<string>) {
    this.given = new Set(given);
    this.barred = new Set(barred);
  }

  static from({ given, barred }: z.infer<typeof listsSchema>): Lists {
    return new Lists(given, barred);
  }

  covers(other: Lists): boolean {
    const covers =
      this.covered.get(other) ??
      ([...other.given].every((id) => this.given.has(id)) &&
        [...this.barred].every((id) => other.barred.has(id)));
    this.covered.set(other, covers);
    return covers;
  }

  equals(other: Lists): boolean {
    return this.covers(other) && other.covers(this);
  }

  meet(other: Lists): Lists {
    const given = [...this.given].filter((id) => other.given.has(id));
    return new Lists(given, [...this.barred, ...other.barred]);
  }

  toJSON(): z.infer<typeof listsSchema> {
    return { given: [...this.given].sort(), barred: [...this.barred].sort() };
  }
}

/** To chat it is of an unknown kind. To causal order it is as good as the event. */
export const WITHHELD_KIND = 'log.withheld';
const REDACTED_START = '{"redacted":true';

export function withheld({ stamp, seq, deps }: LogEvent): LogEvent {
  return { stamp, seq, deps, sentAt: timeOf(stamp).ms, kind: WITHHELD_KIND, body: '' };
}

export function redacted(event: LogEvent, body: object): LogEvent {
  return { ...event, body: JSON.stringify({ redacted: true, ...body }) };
}

export const isWithheld = ({ kind }: LogEvent): boolean => kind === WITHHELD_KIND;

/** Withheld or redacted. No full replica ever stores such an event. */
export function isCut(event: LogEvent): boolean {
  return isWithheld(event) || event.body.startsWith(REDACTED_START);
}
