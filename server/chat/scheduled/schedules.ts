// What the events of a scheduled post come to.
//
// Each `schedule.put` is a whole version, and the highest stands. A cancellation is final. Whichever
// replica's turn it is posts the version that stands, under one key, so two that both act make one
// message. It notes that version in a `schedule.done`. An edit or a cancellation is refused after
// that, so one that stands above it crossed with it, and is carried out on the message.
//
// A version loses its text once it is replaced, cancelled or done. What is left to do is a function
// of the events, so any replica can do it.
import { z } from 'zod';
import { stampSchema } from '../../../shared/protocol/event.ts';
import { idSchema } from '../../../shared/protocol/fields.ts';
import { cardSchema } from '../../../shared/protocol/messages.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { anyBody, decode, type EventOf, flagSchema } from '../core/events.ts';
import { derivedId } from '../core/ids.ts';
import type { Storage } from '../core/subject.ts';
import { dueTimeSchema, DUTIES_AT_ONCE } from '../core/time-to-come.ts';
import { storedFileSchema } from '../files/events.ts';
import type { FileTables } from '../files/tables.ts';

const about = anyBody.extend({ user: idSchema, channel: idSchema, schedule: idSchema });

export const SCHEDULE_BODIES = {
  'schedule.put': about.extend({
    at: dueTimeSchema,
    key: z.string().optional(),
    replyTo: stampSchema.optional(),
    broadcast: flagSchema,
    /** Its channel was at a site, so every replica binds its key as a site must. */
    bound: flagSchema,
    /** An agent's post goes only while its token stands. */
    agent: z.object({ agent: z.string(), credential: idSchema.optional() }).optional(),
    /** Without it, the version has been erased. */
    text: z.string().optional(),
    cards: z.array(cardSchema).optional(),
    displayName: z.string().optional(),
    slack: z.unknown().optional(),
    files: z.array(storedFileSchema).optional(),
  }),
  'schedule.cancel': about,
  /** `version`, which may be a cancellation, has been carried out: by `post`, or on the message. */
  'schedule.done': about.extend({ version: stampSchema, post: stampSchema.optional() }),
  'schedule.fail': about.extend({ version: stampSchema, code: z.string(), message: z.string() }),
};

type Kind = keyof typeof SCHEDULE_BODIES;
export type ScheduleEvent<K extends Kind = Kind> = EventOf<typeof SCHEDULE_BODIES, K>;

/** Every ID ends in this, so a site cannot name a schedule of a person or a channel that it lacks. */
export const ownerMark = (user: string, channel: string): string =>
  derivedId('Q', [user, channel]).slice(1);

export function erasedVersion({ body }: ScheduleEvent<'schedule.put'>): string {
  const { user, channel, schedule, at, bound, via } = body;
  return JSON.stringify({ user, channel, schedule, at, bound, via });
}

export interface Schedule {
  readonly version: ScheduleEvent<'schedule.put'>;
  readonly cancel?: ScheduleEvent;
  /** Of that version. */
  readonly failure?: ScheduleEvent<'schedule.fail'>;
  /** In stamp order. */
  readonly done: readonly ScheduleEvent<'schedule.done'>[];
  /** The message that it has become. */
  readonly post?: Stamp;
  /** It is still its author's alone. */
  readonly isWaiting: boolean;
  /** What is yet to be carried out, and when. */
  readonly owed?: { readonly cause: Stamp; readonly atMs: number };
}

function fold(events: readonly ScheduleEvent[]): Schedule | undefined {
  const version = events.findLast((event) => event.kind === 'schedule.put');
  if (!version) return undefined;
  const cancel = events.findLast(({ kind }) => kind === 'schedule.cancel');
  const done = events.filter((event) => event.kind === 'schedule.done');
  const failure = events
    .filter((event) => event.kind === 'schedule.fail')
    .find(({ body }) => body.version === version.stamp);
  // Of two posts with one key, the lower is what shows.
  const posts = done.flatMap(({ body }) => body.post ?? []);
  const [post] = posts.sort();
  const wanted = cancel ?? version;
  const isShown = done.some(
    ({ body }) => body.version === wanted.stamp && (body.post ?? post) === post,
  );
  const isWaiting = !cancel && !post && !isShown;
  const state = { version, cancel, failure, done, post, isWaiting };
  // An erased version may have outrun an event that is then lost. Its `done` ends it everywhere.
  const isToSend = isWaiting && (!failure || version.body.text === undefined);
  if (!isToSend && (!post || isShown)) return state;
  return { ...state, owed: { cause: wanted.stamp, atMs: post ? wanted.sentAt : version.body.at } };
}

export interface ScheduleTables {
  readonly schedules: Schedules;
}

export class Schedules {
  constructor(private readonly tables: Storage & Pick<FileTables, 'fileUses'>) {}

  apply(event: ScheduleEvent): void {
    const { sql, fileUses, erase } = this.tables;
    const { schedule: id, user } = event.body;
    sql.run('INSERT INTO schedule_events VALUES (?, ?)', id, event.stamp);
    if (event.kind === 'schedule.put') fileUses.add(event.stamp, event.body.files ?? [], user);
    const events = this.eventsOf(id);
    const state = fold(events);
    if (!state) return;
    const { version, cancel, done, isWaiting, owed } = state;
    const isSpent = !!cancel || done.some(({ body }) => body.version === version.stamp);
    for (const { stamp, kind, body } of events) {
      const of = kind === 'schedule.fail' ? body.version : kind === 'schedule.put' && stamp;
      if (!of) continue;
      const isReplaced = of !== version.stamp;
      if (isReplaced)
        sql.run('DELETE FROM schedule_events WHERE schedule = ? AND stamp = ?', id, stamp);
      if ((isReplaced || isSpent) && erase(stamp) > 0) fileUses.remove(stamp);
    }
    if (!isWaiting && !owed) return void sql.run('DELETE FROM scheduled WHERE schedule = ?', id);
    const times = [isWaiting ? version.body.at : null, owed?.atMs ?? null];
    const put = 'INSERT OR REPLACE INTO scheduled VALUES (?, ?, ?, ?, ?)';
    sql.run(put, id, user, times, owed?.cause ?? version.stamp);
  }

  get(id: string): Schedule | undefined {
    return fold(this.eventsOf(id));
  }

  /** IDs, soonest first. */
  waitingFor(user: string): string[] {
    const select = `SELECT schedule FROM scheduled WHERE user = ? AND at IS NOT NULL
      ORDER BY at, schedule`;
    return this.tables.sql.values(select, user);
  }

  due(byMs: number): { id: string; cause: Stamp; atMs: number }[] {
    const select = `SELECT schedule AS id, cause, due_at AS atMs FROM scheduled WHERE due_at <= ?
      ORDER BY due_at, cause LIMIT +?`;
    return this.tables.sql.rows(select, byMs, DUTIES_AT_ONCE);
  }

  private eventsOf(id: string): ScheduleEvent[] {
    const { sql, log } = this.tables;
    return sql
      .values<Stamp>('SELECT stamp FROM schedule_events WHERE schedule = ? ORDER BY stamp', id)
      .flatMap((stamp) => decode(SCHEDULE_BODIES, log.get(stamp)) ?? []);
  }
}
