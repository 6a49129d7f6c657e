import { posix } from 'node:path';
import type { Database } from 'better-sqlite3';
import { messageOf } from '../../../shared/protocol/errors.ts';
import type { LogEvent } from '../../../shared/protocol/event.ts';
import { isStorageError } from '../../store/database.ts';
import type { Archive } from './archive.ts';
import { Conversations } from './conversations.ts';
import { type Destination, survey } from './destination.ts';
import { directoryRun, historyRun, pagesOf } from './events.ts';
import { isDayFile, type Listing, readListing } from './listing.ts';
import { ContentReader } from './message-content.ts';
import { MessageStager } from './messages.ts';
import { People, type Sameness } from './people.ts';
import { recordsIn } from './records.ts';
import { Report } from './report.ts';
import { Stage } from './stage.ts';

export interface ImportOptions {
  readonly archive: Archive;
  readonly same: readonly Sameness[];
  readonly nowMs: number;
  /** Lends the workspace's database, as it stands at one moment, for reading. */
  readonly withWorkspace: <T>(read: (db: Database) => T) => Promise<T>;
  readonly onFile: (done: number, total: number) => void;
}

/** All that an import will do. Nothing has been written yet. */
export interface ImportPlan {
  readonly report: Report;
  readonly events: number;
  /** In causal order. To stop after any page is like losing a link in the middle of catching up. */
  pages(): Iterable<LogEvent[]>;
  close(): void;
}

/** Reads a Slack export, and works out what it adds to a workspace. */
export async function planImport(options: ImportOptions): Promise<ImportPlan> {
  const report = new Report();
  const listing = await readListing(options.archive, report);
  const stage = new Stage();
  try {
    const destination = await options.withWorkspace((db) => survey(db, stage));
    await stageAll(options, listing, destination, stage, report);
    return {
      report,
      events: destination.additions.flat().length + stage.count,
      *pages() {
        stage.sort();
        yield* pagesOf(directoryRun(destination, options.nowMs));
        yield* pagesOf(historyRun(stage));
      },
      close: () => stage.close(),
    };
  } catch (error) {
    stage.close();
    throw error;
  }
}

async function stageAll(
  { archive, same, nowMs, onFile }: ImportOptions,
  listing: Listing,
  destination: Destination,
  stage: Stage,
  report: Report,
): Promise<void> {
  const people = new People(destination, report);
  people.addListed(listing.users, same);
  const conversations = new Conversations(destination, people, report);
  conversations.addListed(listing.conversations);
  const contents = new ContentReader(people, conversations);
  const messages = new MessageStager(stage, people, contents, report, nowMs);
  const unlisted = new Set<string>();

  let done = 0;
  for await (const file of archive()) {
    if (!isDayFile(file)) continue;
    const { path } = file;
    const conversation = listing.conversationOf(file);
    const channel = conversation && conversations.get(conversation.id)?.id;
    // Nothing says who may read it.
    if (!channel) unlisted.add(posix.dirname(path));
    else {
      try {
        for await (const records of recordsIn(file)) {
          for (const record of records) messages.take(record, { path, conversation, channel });
          onFile(done, listing.dayFiles);
        }
      } catch (error) {
        if (isStorageError(error)) throw error;
        report.skipped.add(`files, or the rest of them, where ${messageOf(error)}`, path);
      }
    }
    done++;
  }
  for (const folder of unlisted) {
    report.skipped.add('folders of conversations that no list has', folder);
  }
}
