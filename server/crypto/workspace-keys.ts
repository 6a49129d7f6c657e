import { hkdfSync } from 'node:crypto';

const SITE_KEY = /^cw_site_(S[0-9A-Z]{12})_[0-9a-f]{64}$/;

/** One secret for each purpose, so that nothing made for one use can stand in for another. */
export interface WorkspaceKeys {
  /** Public. It tells workspaces apart and reveals nothing of the key. */
  readonly fingerprint: string;
  readonly peerLink: Buffer;
  readonly nats: Buffer;
  readonly carry: Buffer;
  readonly cursor: Buffer;
  readonly credential: Buffer;
  readonly signOn: Buffer;
  /** The VAPID private key. */
  readonly push: Buffer;
  /** If these come from a site's key: the site's ID. Each secret is then the site's own. */
  readonly site: string | undefined;
  /** A site's key, from which nothing of this one can be worked out. */
  keyOfSite(id: string): string;
}

export function deriveKeys(workspaceKey: string): WorkspaceKeys {
  const derive = (purpose: string, bytes = 32): Buffer =>
    Buffer.from(hkdfSync('sha256', workspaceKey, 'causeway', purpose, bytes));
  return {
    fingerprint: derive('fingerprint', 8).toString('hex'),
    peerLink: derive('peer link'),
    nats: derive('nats'),
    carry: derive('carry'),
    cursor: derive('cursor'),
    credential: derive('credential'),
    signOn: derive('sign-on'),
    push: derive('push'),
    site: SITE_KEY.exec(workspaceKey)?.[1],
    keyOfSite: (id) => `cw_site_${id}_${derive(`site ${id}`).toString('hex')}`,
  };
}
