import type { IndexWork } from '../../chat/search/index-keeper.ts';

/** In shared memory, because a replica stops in one step, and cannot wait for a message. */
export const PHASE = { starting: 0, open: 1, ended: 2 } as const;

export interface ThreadData {
  readonly dataDir: string;
  readonly phase: Int32Array;
}

export type Call = { readonly name: keyof IndexWork; readonly args: unknown[] } | 'close';

/** One for each call, in their order. */
export type Answer = { readonly value: unknown } | { readonly failure: string };
