import { hkdfSync } from 'node:crypto';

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
  };
}
