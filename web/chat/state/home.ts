import { CausewayClient } from '../../../shared/client/index.ts';

const ASK_EVERY_MS = 5000;

/**
 * The replica that served the page is the one that the person chose, and usually the nearest. The
 * client goes back to it once it has all that the page has seen, and is not cut off.
 */
export function keepNear(client: CausewayClient, url: string, token: string): void {
  const [home = url] = client.knownUrls;
  let isAsking = false;
  async function ask(): Promise<void> {
    const scout = new CausewayClient({ url, token, discover: false, retryForMs: 0 });
    scout.noteSeen(client.cursor ?? '');
    const answer = await scout.me().catch(() => undefined);
    scout.close();
    if (answer && !answer.replica.cutOff) client.moveTo(home);
  }
  const timer = setInterval(() => {
    const { status, error, url: current } = client.state;
    if (status === 'signedOut' || error?.code === 'closed') return clearInterval(timer);
    if (isAsking || status !== 'live' || current === home) return;
    isAsking = true;
    void ask().finally(() => (isAsking = false));
  }, ASK_EVERY_MS);
}
