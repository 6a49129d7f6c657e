import type { Directory } from '../channels/permissions.ts';
import type { Context } from '../core/context.ts';
import type { Storage } from '../core/subject.ts';
import type { MESSAGE_BODIES } from '../messages/events.ts';
import type { MessageTables } from '../messages/tables.ts';
import type { WORKSPACE_BODIES } from '../workspace/events.ts';
import type { WorkspaceTables } from '../workspace/settings.ts';
import type { RETENTION_BODIES } from './events.ts';
import type { TimeMarks } from './time-marks.ts';

export type Needs = Directory & WorkspaceTables & MessageTables;

export interface RetentionTables {
  readonly timeMarks: TimeMarks;
}

export type RetentionContext = Context<
  Storage & Needs & RetentionTables,
  typeof RETENTION_BODIES & typeof MESSAGE_BODIES & typeof WORKSPACE_BODIES
>;
