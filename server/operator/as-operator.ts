import { claimFolder } from '../runtime/folder-lock.ts';
import { checkGivenKey } from '../runtime/workspace-key.ts';
import type { FolderOptions, Operator } from './operator.ts';

/** A folder has one writer: the replica that is serving it, or else this process. */
export async function asOperator<T>(
  options: FolderOptions,
  work: (operator: Operator) => Promise<T>,
): Promise<T> {
  const claim = await claimFolder(options.dataDir);
  if ('serving' in claim) {
    checkGivenKey(options.key, claim.serving.workspace);
    const { remoteOperator } = await import('./remote-operator.ts');
    return work(remoteOperator(claim.serving));
  }
  try {
    const { withLocalOperator } = await import('./local-operator.ts');
    return await withLocalOperator(options, work);
  } finally {
    claim.lock.release();
  }
}
