import { atom } from 'nanostores';
import type { CausewayClient, Subscription } from '../../../shared/client/index.ts';
import { messageOf } from '../../../shared/protocol/errors.ts';
import { leaveRenewal, type Renewal } from '../../worker/renewal.ts';
import { BASE_URL } from '../state/base-url.ts';

/** Without internet a browser neither subscribes nor fails: it waits. */
const PATIENCE_MS = 10_000;

type Holder = { readonly token?: string };
type Wanted = Pick<Renewal, 'hideText'>;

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

/** A browser may refuse its storage, and push then works all the same. */
export function noteForWorker(renewal: Renewal | undefined): Promise<void> {
  return leaveRenewal(`${BASE_URL}/`, renewal).catch(() => undefined);
}

const subscribers = new WeakMap<CausewayClient, Subscriber>();

/** Keeps this browser's subscription, and the workspace's record of it, in step with what is wanted. */
export class Subscriber {
  readonly state = atom<PushState>({});

  private constructor(
    private readonly client: CausewayClient,
    private readonly account: Holder,
  ) {}

  static of({ client, account }: { client: CausewayClient; account: Holder }): Subscriber {
    const subscriber = subscribers.get(client) ?? new Subscriber(client, account);
    subscribers.set(client, subscriber);
    return subscriber;
  }

  /** Never rejects. Browsers drop subscriptions without a word, so it is called at every start. */
  async sync(wanted: Wanted | undefined): Promise<void> {
    if (!canPush()) return;
    const timer = setTimeout(() => {
      if (!this.state.get().subscription)
        this.state.set({
          error: 'The browser’s push service does not answer. It needs the internet',
        });
    }, PATIENCE_MS);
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
    } finally {
      clearTimeout(timer);
    }
  }

  private async subscribe(manager: PushManager, { hideText }: Wanted): Promise<Subscription> {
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
    const { token } = this.account;
    await noteForWorker(token ? { token, hideText, key: [...key] } : undefined);
    return client.subscribeToPush({ endpoint, keys: { p256dh, auth }, hideText });
  }

  private async end(manager: PushManager): Promise<undefined> {
    await noteForWorker(undefined);
    const own = await manager.getSubscription();
    if (!own) return;
    await own.unsubscribe();
    const known = await this.client.pushSubscriptions();
    const saved = known.find(({ endpoint }) => endpoint === own.endpoint);
    if (saved) await this.client.unsubscribeFromPush(saved.id);
  }
}
