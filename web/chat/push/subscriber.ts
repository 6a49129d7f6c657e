import { atom } from 'nanostores';
import type { CausewayClient, Subscription } from '../../../shared/client/index.ts';
import { messageOf } from '../../../shared/protocol/errors.ts';

export interface PushState {
  readonly subscription?: Subscription;
  /** Why there is none, although one is wanted. */
  readonly error?: string;
}

export function canPush(): boolean {
  return 'serviceWorker' in navigator && 'PushManager' in window;
}

function isMadeWith({ options }: PushSubscription, key: Uint8Array): boolean {
  return new Uint8Array(options.applicationServerKey ?? []).join() === key.join();
}

const subscribers = new WeakMap<CausewayClient, Subscriber>();

/** Keeps this browser's subscription, and the workspace's record of it, in step with what is wanted. */
export class Subscriber {
  readonly state = atom<PushState>({});

  private constructor(private readonly client: CausewayClient) {}

  static of(client: CausewayClient): Subscriber {
    const subscriber = subscribers.get(client) ?? new Subscriber(client);
    subscribers.set(client, subscriber);
    return subscriber;
  }

  /** Never rejects. Browsers drop subscriptions without a word, so it is called at every start. */
  async sync(wanted: { hideText: boolean } | undefined): Promise<void> {
    if (!canPush()) return;
    try {
      const { pushManager } = await navigator.serviceWorker.ready;
      // Tabs share one subscription, and would otherwise replace each other's.
      await navigator.locks.request('causeway push', async () => {
        const subscription = await (wanted
          ? this.subscribe(pushManager, wanted)
          : this.end(pushManager));
        this.state.set({ subscription });
      });
    } catch (error) {
      this.state.set({ error: messageOf(error) });
    }
  }

  private async subscribe(
    manager: PushManager,
    wanted: { hideText: boolean },
  ): Promise<Subscription> {
    const { client } = this;
    const [text, known] = await Promise.all([client.pushKey(), client.pushSubscriptions()]);
    const base64 = text.replaceAll('-', '+').replaceAll('_', '/');
    const key = Uint8Array.from(atob(base64), (char) => char.charCodeAt(0));

    let own = await manager.getSubscription();
    const isKnown = known.some(({ endpoint, current }) => current && endpoint === own?.endpoint);
    // One that the workspace has dropped was another session's, or its service has said that it is gone.
    if (!own || !isKnown || !isMadeWith(own, key)) {
      await this.end(manager);
      own = await manager.subscribe({ userVisibleOnly: true, applicationServerKey: key });
    }
    const { endpoint } = own;
    const { p256dh = '', auth = '' } = own.toJSON().keys ?? {};
    return client.subscribeToPush({ endpoint, keys: { p256dh, auth }, ...wanted });
  }

  private async end(manager: PushManager): Promise<undefined> {
    const own = await manager.getSubscription();
    if (!own) return;
    await own.unsubscribe();
    const known = await this.client.pushSubscriptions();
    const saved = known.find(({ endpoint }) => endpoint === own.endpoint);
    if (saved) await this.client.unsubscribeFromPush(saved.id);
  }
}
