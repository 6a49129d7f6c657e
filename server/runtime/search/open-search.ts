import { randomInt } from 'node:crypto';
import { existsSync } from 'node:fs';
import { messageOf } from '../../../shared/protocol/errors.ts';
import { SavedNumber } from '../../chat/core/saved-number.ts';
import type { IndexPort } from '../../chat/search/index-keeper.ts';
import { OWNER } from '../../chat/search/message-source.ts';
import type { SearchIndex } from '../../chat/search/search-index.ts';
import { reportDiscarded } from '../../chat/search/search-indexer.ts';
import type { Logger } from '../../replica/ports.ts';
import type { Database } from '../../store/database.ts';
import { BATCHES_PER_SLICE, indexFile, indexPath, keepIndexFile } from './index-file.ts';
import { SearchThread } from './search-thread.ts';

const OWNER_NUMBERS = 2 ** 47;

export interface OpenSearch {
  readonly index: IndexPort;
  /** For a clean stop, after the last commit. Erased words are then in no file of the index. */
  close(): void;
}

/** The folder's search index. The caller owes the folder's lock, and that no event has yet come. */
export function openSearch(dataDir: string, db: Database, logger: Logger): OpenSearch {
  /** An index that cannot be seen to is removed, since it may be wrong or hold erased words. */
  function seeToIndex(work: (index: SearchIndex) => void): void {
    if (!existsSync(indexPath(dataDir))) return indexFile(dataDir).remove();
    const keeper = keepIndexFile(dataDir, db);
    try {
      keeper.attempt(work);
      const discarded = keeper.close();
      if (discarded) reportDiscarded(logger, discarded);
    } catch (error) {
      keeper.close();
      indexFile(dataDir).remove();
      reportDiscarded(logger, messageOf(error));
    }
  }

  // The two files get a new number at each start. A copy of the database then has another, or is
  // of this very run, and so an earlier state of the same log.
  const owner = randomInt(OWNER_NUMBERS);
  seeToIndex((index) => index.setOwner(owner));
  new SavedNumber(db, OWNER).set(owner);

  const thread = new SearchThread(dataDir);
  return {
    index: thread.call,
    close() {
      thread.close();
      seeToIndex((index) => index.purge(BATCHES_PER_SLICE));
    },
  };
}
