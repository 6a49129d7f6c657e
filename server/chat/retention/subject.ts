import { DAY_MS } from '../../../shared/time/durations.ts';
import { Context } from '../core/context.ts';
import type { Subject } from '../core/subject.ts';
import { Retention } from './retention.ts';
import { type Needs, type RetentionContext, startSweeping } from './sweep.ts';
import { RETENTION_BODIES, TimeMarks } from './time-marks.ts';

/**
 * Decides when messages expire. The settings are the workspace's, and an `expire` event is applied
 * by messages, so no replica's state depends on its clock.
 */
export const retentionSubject: Subject<
  typeof RETENTION_BODIES,
  Needs,
  { readonly timeMarks: TimeMarks },
  { readonly retention: Retention },
  /** The simulator cannot run through real days. */
  { readonly retentionDayMs?: number }
> = {
  bodies: RETENTION_BODIES,
  audiences: { 'retention.mark': 'everyone' },
  audited: { 'retention.mark': false },
  tables: { time_marks: 'stamp' },
  open: ({ sql }) => ({ timeMarks: new TimeMarks(sql) }),
  apply: ({ timeMarks }, event) => timeMarks.apply(event),

  serve(services) {
    const { scheduler, retentionDayMs: dayMs = DAY_MS } = services;
    const context: RetentionContext = new Context(services);
    const sweeper = startSweeping(context, services, dayMs);
    return { retention: new Retention(context, sweeper, scheduler, dayMs) };
  },
};
