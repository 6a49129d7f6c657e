import { CausewayClient } from '../../../shared/client/index.ts';

const ASK_EVERY_MS = 5000;
const MOST_ROUNDS_SKIPPED = 60;

/**
 * The replica that served the page is the one that the person chose, and usually the nearest. The
 * client goes back to it once it has all that the page has seen, and is not cut off.
 */
export function keepNear(client: CausewayClient, url: string, token: string): void {
  const [home = url] = client.knownUrls;
  let isAsking = false;
  // A replica may answer requests and yet refuse a stream, so each vain move puts off the next.
  let [moves, skips] = [0, 0];
  async function ask(): Promise<void> {
    const scout = new CausewayClient({ url, token, discover: false, retryForMs: 0 });
    scout.noteSeen(client.cursor ?? '');
    const answer = await scout.me().catch(() => undefined);
    scout.close();
    if (!answer || answer.replica.cutOff) return;
    skips = Math.min(2 ** moves++, MOST_ROUNDS_SKIPPED);
    client.moveTo(home);
  }
  const timer = setInterval(() => {
    const { status, error, url: current } = client.state;
    if (status === 'signedOut' || error?.code === 'closed') return clearInterval(timer);
    if (current === home && status === 'live') moves = skips = 0;
    if (isAsking || status !== 'live' || current === home || skips-- > 0) return;
    isAsking = true;
    void ask().finally(() => (isAsking = false));
  }, ASK_EVERY_MS);
}
