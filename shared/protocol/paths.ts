/** The WebSocket endpoints on a replica's port. */
export const STREAM_PATH = '/v1/stream';
export const PEER_PATH = '/v1/peer';

/** The secret is in the fragment, which a browser sends to no server or proxy. */
export function inviteUrl(publicUrl: string, secret: string): string {
  return `${publicUrl}/#/join/${secret}`;
}

export function personalUrl(publicUrl: string, secret: string): string {
  return `${publicUrl}/#/claim/${secret}`;
}

export function webhookUrl(publicUrl: string, secret: string): string {
  return `${publicUrl}/hooks/${secret}`;
}
