import { resolve } from 'node:path';
import { createDataFolder, hasWorkspace } from '../runtime/data-folder.ts';
import type { Operator } from '../operator/operator.ts';
import { givenWorkspaceKey } from './options.ts';
import { notify } from './terminal.ts';

/** For a command that brings a workspace's events, and so must not start a new one. */
export function requireWorkspaceOrKey(dataDir: string): void {
  if (hasWorkspace(dataDir) || givenWorkspaceKey() !== undefined) return;
  throw new Error(
    `There is no workspace in ${resolve(dataDir)}. Check --data, or set CAUSEWAY_KEY to start a replica there.`,
  );
}

/** Acts on a folder's replica. A folder that is not there yet is made, and the person is told. */
export async function operate<T>(
  dataDir: string,
  work: (operator: Operator) => Promise<T>,
): Promise<T> {
  const key = givenWorkspaceKey();
  if (!hasWorkspace(dataDir)) {
    createDataFolder(dataDir);
    const what = key === undefined ? 'a new workspace' : 'a new replica of the workspace';
    notify(`Starting ${what} in ${resolve(dataDir)}, where there was none.`);
  }
  const { asOperator } = await import('../operator/as-operator.ts');
  return asOperator({ dataDir, key, notify }, work);
}
