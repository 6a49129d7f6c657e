import { CausewayClient, type ClientOptions, type FeedEvent } from '../../shared/client/index.ts';
import type { Platform, Timers } from '../../shared/client/platform.ts';
import { defer } from './cleanup.ts';

/** A client that is closed with its test, and goes only where it is told unless `discover` is on. */
export function clientOf(
  { url, token }: { url: string; token?: string },
  options: ClientOptions & Partial<Platform> = {},
) {
  const client = new CausewayClient({ url, token, discover: false, ...options });
  defer(() => client.close());
  return client;
}

/** Reads a client's events into a list that grows. */
export async function record(
  client: CausewayClient,
  options?: Parameters<CausewayClient['events']>[0],
) {
  const feed = client.events(options);
  await feed.ready();
  const events: FeedEvent[] = [];
  const ended = (async () => {
    for await (const event of feed) events.push(event);
  })().catch((error: unknown) => error);
  const texts = () =>
    events.flatMap((event) => (event.kind === 'message.posted' ? event.message.text : []));
  return { events, texts, ended };
}

/** Real timers, which a test can also make fire now rather than sit out a time-out. */
export function skippableTimers() {
  const pending = new Map<() => void, number>();
  const timers: Timers = {
    monotonicMs: () => performance.now(),
    after(delayMs, task) {
      const cancel = () => {
        clearTimeout(timer);
        pending.delete(fire);
      };
      const fire = () => {
        cancel();
        task();
      };
      const timer = setTimeout(fire, delayMs);
      pending.set(fire, delayMs);
      return cancel;
    },
  };
  return {
    ...timers,
    delays: () => [...pending.values()],
    skip: () => [...pending.keys()].forEach((fire) => pending.has(fire) && fire()),
  };
}
