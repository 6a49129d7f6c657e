import { DAY_MS } from '../../../shared/time/durations.ts';
import { Context } from '../core/context.ts';
import type { Subject } from '../core/subject.ts';
import { Compactor } from './compactor.ts';
import { RETENTION_BODIES } from './events.ts';
import { Retention } from './retention.ts';
import { Sweeper } from './sweeper.ts';
import type { Needs, RetentionContext, RetentionTables } from './tables.ts';
import { TimeMarks } from './time-marks.ts';

/**
 * Decides when messages expire. The settings are the workspace's, and an `expire` event is applied
 * by messages, so no replica's state depends on its clock.
 */
export const retentionSubject: Subject<
  typeof RETENTION_BODIES,
  Needs,
  RetentionTables,
  { readonly retention: Retention },
  /** The simulator cannot run through real days. */
  { readonly dayMs?: number }
> = {
  bodies: RETENTION_BODIES,
  tables: { time_marks: 'stamp' },
  open: ({ db }) => ({ timeMarks: new TimeMarks(db) }),
  apply: ({ timeMarks }, event) => timeMarks.apply(event),

  serve(services) {
    const { scheduler, onClose, dayMs = DAY_MS } = services;
    const context: RetentionContext = new Context(services);
    const sweeper = new Sweeper(context, services, dayMs);
    const compactor = new Compactor(context, services);
    onClose(() => sweeper.close());
    onClose(() => compactor.close());
    return { retention: new Retention(context, { sweeper, compactor, scheduler }, dayMs) };
  },
};
