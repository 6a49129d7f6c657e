import type { ReachedReplica } from '../../protocol/replicas.ts';
import type { Status } from '../../protocol/status.ts';
import type { Requester } from '../requester.ts';

/**
 * The routes that need nothing but a request. Each subject's class extends the one before, so that
 * the client has them all. A channel or a user is its ID or its name.
 */
export abstract class ReplicaRoutes {
  protected abstract readonly requester: Requester;

  /** For admins: every replica in reach, the nearest first. */
  replicas(): Promise<ReachedReplica[]> {
    return this.requester.field('replicas', 'GET', '/v1/replicas');
  }

  status(): Promise<Status> {
    return this.requester.answer('GET', '/v1/status');
  }
}
