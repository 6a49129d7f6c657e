import type { Directory } from '../channels/permissions.ts';
import { Context } from '../core/context.ts';
import type { Subject } from '../core/subject.ts';
import { dutyFor } from '../core/time-to-come.ts';
import type { FileTables } from '../files/tables.ts';
import type { MessageTables } from '../messages/tables.ts';
import { type Helpers, type ScheduleContext, ScheduledPosts } from './scheduled-posts.ts';
import { erasedVersion, SCHEDULE_BODIES, Schedules, type ScheduleTables } from './schedules.ts';

/** Posts that wait for their time, and are their author's alone until then. */
export const scheduledSubject: Subject<
  typeof SCHEDULE_BODIES,
  Directory & FileTables & MessageTables,
  ScheduleTables,
  { readonly scheduled: ScheduledPosts },
  Helpers
> = {
  bodies: SCHEDULE_BODIES,
  audiences: {
    'schedule.put': 'person',
    'schedule.cancel': 'person',
    'schedule.done': 'person',
    'schedule.fail': 'person',
  },
  audited: {
    'schedule.put': false,
    'schedule.cancel': false,
    'schedule.done': false,
    'schedule.fail': false,
  },
  tables: { schedule_events: 'schedule, stamp', scheduled: 'schedule' },
  erased: { 'schedule.put': erasedVersion },
  open: (earlier) => ({ schedules: new Schedules(earlier) }),
  apply: ({ schedules }, event) => schedules.apply(event),

  serve(services) {
    const context: ScheduleContext = new Context(services);
    const scheduled = new ScheduledPosts(context, services);
    services.jobs.takeTurns({
      name: 'send a scheduled post',
      wakeOn: ({ kind }) => kind in SCHEDULE_BODIES,
      due: (byMs) =>
        context.tables.schedules.due(byMs).map(({ id, cause, atMs }) => {
          const duty = dutyFor(cause, atMs);
          const { site, identity } = context.replica;
          const { bound, files, agent } =
            (site && context.tables.schedules.get(id)?.version.body) ?? {};
          // A site may post only the files that were uploaded to it, and knows no agent's token.
          const isAble = !agent && (!files || duty.first === identity.id);
          return { id, ...duty, isForSites: bound && isAble };
        }),
      act: ({ id, key }) => scheduled.carryOut(id, key),
    });
    return { scheduled };
  },

  notices: (_, { stamp, body: { user, schedule: id } }) => [
    { stamp, event: { kind: 'scheduled.updated', id }, audience: { to: 'users', users: [user] } },
  ],
};
