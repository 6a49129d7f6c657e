import { claimFolder } from '../runtime/folder-lock.ts';
import { checkGivenKey } from '../runtime/workspace-key.ts';
import type { FolderOptions, Operator } from './operator.ts';

/** A folder has one writer: the replica that is serving it, or else this process. */
export async function asOperator<T>(
  options: FolderOptions,
  work: (operator: Operator) => Promise<T>,
): Promise<T> {
  const claim = await claimFolder(options.dataDir);
  if ('serving' in claim) checkGivenKey(options.key, claim.serving.workspace);
  let operator: Operator | undefined;
  try {
    if ('lock' in claim) {
      await (
        await import('../runtime/packed-files.ts')
      ).unpackFiles(options.dataDir, options.notify);
    }
    operator =
      'lock' in claim
        ? (await import('./local-operator.ts')).localOperator(options)
        : (await import('./remote-operator.ts')).remoteOperator(claim.serving);
    return await work(operator);
  } finally {
    try {
      operator?.close();
    } finally {
      if ('lock' in claim) claim.lock.release();
    }
  }
}
