import type { ReachedReplica } from '../../protocol/replicas.ts';
import type { Status } from '../../protocol/status.ts';
import { path } from '../http.ts';
import { RouteGroup } from '../requester.ts';

export abstract class ReplicaRoutes extends RouteGroup {
  /** For admins: every replica in reach, the nearest first. */
  replicas(): Promise<ReachedReplica[]> {
    return this.requester.field('replicas', 'GET', '/v1/replicas');
  }

  /** For admins: takes a replica off the `absent` list of the one that answers. */
  async forgetReplica(id: string): Promise<void> {
    await this.requester.answer('DELETE', path`/v1/replicas/${id}`);
  }

  status(): Promise<Status> {
    return this.requester.answer('GET', '/v1/status');
  }
}
