import type { AuditFilter, AuditPage, AuditQuery } from '../../protocol/audit.ts';
import { path } from '../http.ts';
import { RouteGroup } from '../requester.ts';

/** All of these are for admins. */
export abstract class AuditRoutes extends RouteGroup {
  audit(query: Partial<AuditQuery> = {}): Promise<AuditPage> {
    return this.requester.answer('GET', '/v1/audit', { query });
  }

  auditCsv(query: AuditFilter = {}): Promise<Blob> {
    return this.requester.file({ path: '/v1/audit.csv', query });
  }

  /** The channel, with its threads and files, as one HTML file. */
  transcript(channel: string): Promise<Blob> {
    return this.requester.file({ path: path`/v1/channels/${channel}/transcript` });
  }
}
