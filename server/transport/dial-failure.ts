const NETWORK_CAUSES = new Map([
  ['ECONNREFUSED', 'the connection was refused: nothing is listening there'],
  ['ECONNRESET', 'the connection was closed with no answer; if it serves HTTPS, use wss://'],
  ['ENOTFOUND', 'its host name is not known'],
  ['EAI_AGAIN', 'its host name could not be looked up'],
  ['EHOSTUNREACH', 'there is no route to its host'],
  ['ENETUNREACH', 'there is no route to its network'],
  ['ETIMEDOUT', 'the connection timed out'],
  ['EPROTO', 'the HTTPS handshake failed; if it serves plain HTTP, use ws://'],
]);

/** Why a WebSocket did not open, in an operator's words. */
export function explainSocketError(error: NodeJS.ErrnoException): string {
  const code = error.code ?? '';
  if (code.startsWith('HPE_')) return 'it is not a Causeway replica: it does not speak HTTP';
  return NETWORK_CAUSES.get(code) ?? error.message;
}

/** Why an HTTP server answered a request for a link with something else. */
export function explainStatus(status: number): string {
  if (status === 429 || status >= 500) return `it is busy, or down behind a proxy (HTTP ${status})`;
  if (status >= 300 && status < 400) {
    return `it redirects elsewhere (HTTP ${status}); if it serves HTTPS, use wss://`;
  }
  return `it is not a Causeway replica, or a proxy does not pass WebSockets on (HTTP ${status})`;
}
