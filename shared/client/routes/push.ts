import type { PushError, Subscribe, Subscription } from '../../protocol/push.ts';
import { path } from '../http.ts';
import { RouteGroup } from '../requester.ts';

export abstract class PushRoutes extends RouteGroup {
  pushKey(): Promise<string> {
    return this.requester.field('key', 'GET', '/v1/push/key');
  }

  pushSubscriptions(): Promise<Subscription[]> {
    return this.requester.field('subscriptions', 'GET', '/v1/push/subscriptions');
  }

  subscribeToPush(body: Subscribe): Promise<Subscription> {
    return this.requester.field('subscription', 'POST', '/v1/push/subscriptions', { body });
  }

  async unsubscribeFromPush(id: string): Promise<void> {
    await this.requester.answer('DELETE', path`/v1/push/subscriptions/${id}`);
  }

  /** Resolves to nothing if the push service took it. */
  testPush(id: string): Promise<PushError | undefined> {
    return this.requester.field('error', 'POST', path`/v1/push/subscriptions/${id}/test`, {
      once: true,
    });
  }
}
