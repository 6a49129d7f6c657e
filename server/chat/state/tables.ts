import type { Database, Statement } from 'better-sqlite3';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { EventLog } from '../../store/event-log.ts';
import { type ChatEvent, decode } from '../events.ts';
import { Amendments } from './amendments.ts';
import { AwaitedDeletes } from './awaited-deletes.ts';
import { Channels } from './channels.ts';
import { Credentials } from './credentials.ts';
import { HistoryTable } from './history-table.ts';
import { KeyIndex } from './key-index.ts';
import { MessageReader } from './message-reader.ts';
import { MessageWriter } from './message-writer.ts';
import { PostLinks } from './post-links.ts';
import { Progress } from './progress.ts';
import { ReadMarkers } from './read-markers.ts';
import { SearchIndex } from './search-index.ts';
import { UnreadCounter } from './unread-counter.ts';
import { Users } from './users.ts';

/**
 * All that is derived from the log, on disk and in memory. When the disk changes under it, by a
 * rollback or a rebuild, the whole of it is thrown away and made again.
 */
export class Tables {
  readonly users = new Users();
  readonly credentials = new Credentials(this.users);
  readonly channels = new Channels();
  readonly progress: Progress;
  readonly keys: KeyIndex;
  readonly search: SearchIndex;
  readonly links: PostLinks;
  readonly amendments: Amendments;
  readonly awaitedDeletes: AwaitedDeletes;
  readonly history: HistoryTable;
  readonly messages: MessageReader;
  readonly markers: ReadMarkers;
  readonly unread: UnreadCounter;
  private readonly writer: MessageWriter;
  private readonly listInDirectory: Statement<[Stamp]>;

  constructor(
    db: Database,
    readonly log: EventLog,
    private readonly directoryChanged: () => void,
  ) {
    this.progress = new Progress(db);
    this.keys = new KeyIndex(db, log, this.progress);
    this.search = new SearchIndex(db, log, this.progress, this.channels);
    this.links = new PostLinks(db);
    this.amendments = new Amendments(db, log);
    this.awaitedDeletes = new AwaitedDeletes(db);
    this.history = new HistoryTable(db, log);
    this.messages = new MessageReader(this);
    this.markers = new ReadMarkers(db, log);
    this.unread = new UnreadCounter(db, this.history);
    this.writer = new MessageWriter(this);
    this.listInDirectory = db.prepare('INSERT INTO directory_events VALUES (?)');

    const listed = db.prepare<[], Stamp>('SELECT stamp FROM directory_events ORDER BY stamp');
    for (const stamp of listed.pluck().all()) this.applyToDirectory(decode(log.get(stamp)));
  }

  apply(event: ChatEvent, position: number): void {
    switch (event.kind) {
      case 'post':
        return this.writer.post(event, position);
      case 'edit':
      case 'react':
      case 'delete':
        return this.writer.amend(event);
      case 'read':
        return this.markers.apply(event);
      default:
        this.listInDirectory.run(event.stamp);
        this.applyToDirectory(event);
        this.directoryChanged();
    }
  }

  private applyToDirectory(event: ChatEvent | undefined): void {
    switch (event?.kind) {
      case 'user.create':
      case 'user.update':
      case 'user.password':
        return this.users.apply(event);
      case 'credential.issue':
      case 'credential.revoke':
        return this.credentials.apply(event);
      case 'channel.create':
      case 'channel.update':
      case 'member.add':
      case 'member.remove':
        return this.channels.apply(event);
    }
  }
}
