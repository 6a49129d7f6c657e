import type { ReachedReplica } from '../../protocol/replicas.ts';
import type { Status } from '../../protocol/status.ts';
import { RouteGroup } from '../requester.ts';

export abstract class ReplicaRoutes extends RouteGroup {
  /** For admins: every replica in reach, the nearest first. */
  replicas(): Promise<ReachedReplica[]> {
    return this.requester.field('replicas', 'GET', '/v1/replicas');
  }

  status(): Promise<Status> {
    return this.requester.answer('GET', '/v1/status');
  }
}
