import type { Blob, Hash } from './pieces.ts';

/** Which blobs the log uses. Whoever knows what they are for provides it. */
export interface Catalogue {
  inUse(hash: Hash): Blob | undefined;
  /** The next blobs in use, in the order of their hashes. */
  after(hash: Hash, limit: number): Blob[];
  /** The blobs that have gained a use or lost their last one. They are on disk until handled. */
  changes(afterNumber: number, limit: number): { number: number; hash: Hash }[];
  handled(upToNumber: number): Promise<void>;
}
