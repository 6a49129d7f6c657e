import { randomBytes } from 'node:crypto';
import { deriveKeys } from '../crypto/workspace-keys.ts';
import type { Meta } from '../store/meta.ts';
import { META } from './meta-names.ts';

/** Hex, so that a double click selects all of it and no shell or parser takes it for a flag. */
export function generateWorkspaceKey(): string {
  return randomBytes(32).toString('hex');
}

/** The folder's key. A folder without one takes the given key, or else starts a new workspace. */
export function settleWorkspaceKey(meta: Meta, given: string | undefined): string {
  const stored = meta.get(META.workspaceKey);
  if (stored === undefined) {
    const key = given ?? generateWorkspaceKey();
    meta.set(META.workspaceKey, key);
    return key;
  }
  checkGivenKey(given, deriveKeys(stored).fingerprint);
  return stored;
}

export function checkGivenKey(given: string | undefined, fingerprint: string): void {
  if (given === undefined || deriveKeys(given).fingerprint === fingerprint) return;
  throw new Error(
    'CAUSEWAY_KEY differs from the workspace key of this data folder. Unset it, or use a new folder to join the other workspace.',
  );
}
