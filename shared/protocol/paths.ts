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

/** Whether a link names the machine on which it is opened, and so works for nobody else. */
export function isLocalLink(link: string): boolean {
  return /^https?:\/\/(([^/]*\.)?localhost|127(\.\d+){3}|0\.0\.0\.0|\[::1?\])(:\d+)?(\/|$)/i.test(
    link,
  );
}
