import type { Directory } from '../channels/permissions.ts';
import { Context } from '../core/context.ts';
import type { Subject } from '../core/subject.ts';
import { AuditIndex, AuditLog } from './audit-log.ts';

/** Who gave or took access, or changed a setting. Each subject says which of its events those are. */
export const auditSubject: Subject<
  Record<never, never>,
  Directory,
  { readonly audit: AuditIndex },
  { readonly audit: AuditLog }
> = {
  bodies: {},
  audiences: {},
  tables: { audit: 'topic, person, stamp' },
  open: ({ sql }) => ({ audit: new AuditIndex(sql) }),
  serve: (services) => ({ audit: new AuditLog(new Context(services)) }),
};
