import type { LogEvent } from '../../shared/protocol/event.ts';
import type { CreateInvite, CreateWebhook } from '../../shared/protocol/requests.ts';
import type { Status } from '../../shared/protocol/status.ts';
import { claimFolder } from './folder-lock.ts';
import { checkGivenKey } from './workspace-key.ts';

/** What whoever can read a data folder may do to its replica, serving or stopped. */
export interface Operator {
  readonly isServing: boolean;
  status(): Promise<Status>;
  /** Resolves to a token. */
  addBot(name: string): Promise<string>;
  /** Resolves to a URL, as does `createInvite`. */
  createWebhook(request: CreateWebhook): Promise<string>;
  createInvite(request: CreateInvite): Promise<string>;
  /** Takes events in causal order, and resolves to how many of them were new. */
  merge(events: LogEvent[]): Promise<number>;
  rebuild(): Promise<void>;
  close(): void;
}

export interface FolderOptions {
  dataDir: string;
  /** The workspace key, if the caller was given one. It must be the folder's. */
  key: string | undefined;
  notify: (message: string) => void;
}

/** A folder has one writer: the replica that is serving it, or else this process. */
export async function asOperator<T>(
  options: FolderOptions,
  work: (operator: Operator) => Promise<T>,
): Promise<T> {
  const claim = await claimFolder(options.dataDir);
  if ('serving' in claim) checkGivenKey(options.key, claim.serving.workspace);
  let operator: Operator | undefined;
  try {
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
