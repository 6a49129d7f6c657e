import { PEER_PATH } from '../../shared/protocol/paths.ts';

const SCHEMES = new Map([
  ['ws:', 'ws:'],
  ['http:', 'ws:'],
  ['wss:', 'wss:'],
  ['https:', 'wss:'],
]);
const HAS_SCHEME = /^[a-z][a-z0-9+.-]*:\/\//i;
const HOST_AND_PORT = /^[^/]+:\d+(\/|$)/;

/**
 * Turns what a person would type or paste into `ws://HOST:PORT[/prefix]` or `wss://…`, so that
 * equal addresses are equal strings.
 */
export function parsePeerAddress(text: string): string {
  // What follows a `#` is a page of the web app, and may be an invite's secret.
  const typed = text.trim().replace(/#.*/s, '');
  if (typed.includes('@')) {
    throw new Error('A peer address cannot hold a user or password: it is shared with other peers');
  }
  const invalid = (reason: string): Error =>
    new Error(`${JSON.stringify(typed)} is not a peer address: ${reason}`);

  const hasScheme = HAS_SCHEME.test(typed);
  const full = hasScheme ? typed : `ws://${typed}`;
  if (!(hasScheme || HOST_AND_PORT.test(typed)) || !URL.canParse(full)) {
    throw invalid('write HOST:PORT, ws://HOST:PORT or wss://HOST:PORT');
  }
  const url = new URL(full);
  const scheme = SCHEMES.get(url.protocol);
  if (scheme === undefined) throw invalid('the scheme must be ws, wss, http or https');
  if (url.port === '0') throw invalid('the port must be from 1 to 65535');
  if (url.search !== '') throw invalid('it cannot have a query');

  const path = ['', ...url.pathname.split('/').filter((part) => part !== '')].join('/');
  const prefix = path.endsWith(PEER_PATH) ? path.slice(0, -PEER_PATH.length) : path;
  return `${scheme}//${url.host}${prefix}`;
}
