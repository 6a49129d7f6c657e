import { createHash } from 'node:crypto';
import type { Database } from 'better-sqlite3';
import type { LogEvent } from '../../shared/protocol/event.ts';
import type { Projection } from '../replica/ports.ts';
import type { EventLog } from '../store/event-log.ts';
import { type ChatEvent, decode } from './events.ts';
import { eventsAfter } from './state/log-reader.ts';
import { Progress } from './state/progress.ts';
import { snapshotOf } from './state/snapshot.ts';
import { Tables } from './state/tables.ts';

/**
 * Raise this when the same log would give other tables, as when a new kind is understood. A file
 * derived by other rules is rebuilt when it is opened.
 */
const RULES_VERSION = 1;

const EMPTY_TABLES = `
  DELETE FROM directory_events; DELETE FROM history; DELETE FROM amendments;
  DELETE FROM duplicates; DELETE FROM loose_replies; DELETE FROM mentions;
  DELETE FROM read_markers; DELETE FROM post_keys; DELETE FROM awaited_deletes;
  DELETE FROM chat_progress WHERE name != 'purge';
  INSERT INTO search (search) VALUES ('delete-all');`;

/** What the log means: a pure function of the set of events, whatever order they came in. */
export class ChatState implements Projection {
  /** Changes whenever users, credentials or channels may have. */
  directoryVersion = 0;
  private loaded: Tables | undefined;
  private written: { json: string; body: ChatEvent['body'] } | undefined;

  constructor(
    private readonly db: Database,
    private readonly log: EventLog,
  ) {
    if (!db.readonly && new Progress(db).get('rules') !== RULES_VERSION) this.rebuild();
    else this.load();
  }

  /** Not to be kept across a commit. */
  get tables(): Tables {
    return this.loaded ?? this.load();
  }

  /** Serialises the body of an event that is about to be appended, which then need not be parsed. */
  encode(body: ChatEvent['body']): string {
    this.written = { json: JSON.stringify(body), body };
    return this.written.json;
  }

  apply(event: LogEvent, position: number): void {
    // What is read back must stop short of this event, which is in the log already.
    const tables = this.loaded ?? this.load(position - 1);
    const { written } = this;
    this.written = undefined;
    const isOurs = written?.json === event.body;
    const decoded = isOurs ? ({ ...event, body: written.body } as ChatEvent) : decode(event);
    if (decoded) tables.apply(decoded, position);
    tables.keys.advance(position);
  }

  rolledBack(): void {
    this.loaded = undefined;
    this.directoryVersion++;
  }

  /** Derives everything again, in one transaction. Search catches up afterwards. */
  rebuild(): void {
    this.transaction(() => {
      this.db.exec(EMPTY_TABLES);
      this.rolledBack();
      const { keys, progress } = this.load(0);
      for (const { event, position } of eventsAfter(this.log, 0)) this.apply(event, position);
      keys.flush();
      progress.set('rules', RULES_VERSION);
    });
  }

  snapshot(): Iterable<string> {
    return snapshotOf(this.db, this.tables);
  }

  /** Equal on replicas that have the same events. */
  fingerprint(): string {
    const hash = createHash('sha256');
    for (const line of this.snapshot()) hash.update(`${line}\n`);
    return hash.digest('hex');
  }

  /** For a clean stop. Once the database is closed too, erased text is in no file. */
  close(): void {
    const { keys, search, progress } = this.tables;
    this.transaction(() => keys.flush());
    if (progress.get('purge') === 0) return;
    search.purge();
    progress.set('purge', 0);
  }

  private load(upToPosition = this.log.count): Tables {
    const tables = new Tables(this.db, this.log, () => this.directoryVersion++);
    tables.keys.recover(upToPosition);
    this.loaded = tables;
    return tables;
  }

  private transaction(work: () => void): void {
    try {
      this.log.transaction(work);
    } catch (error) {
      this.rolledBack();
      throw error;
    }
  }
}
