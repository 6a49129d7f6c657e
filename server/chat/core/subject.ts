import type { Database } from 'better-sqlite3';
import type { LogEvent } from '../../../shared/protocol/event.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { WorkspaceKeys } from '../../crypto/workspace-keys.ts';
import type { Logger, Scheduler } from '../../replica/ports.ts';
import type { EventLog } from '../../store/event-log.ts';
import type { Sql } from '../../store/sql.ts';
import type { Audiences } from './audiences.ts';
import type { ChatJobs } from './chat-jobs.ts';
import type { Workings } from './context.ts';
import type { Audited, Deed } from './deeds.ts';
import type { Bodies, EventOf } from './events.ts';
import type { RandomBytes } from './ids.ts';
import type { Interest, Notice } from './notices.ts';
import { type Tickets, withoutTickets } from './tickets.ts';
import type { View } from './view.ts';

/** What every subject's tables are opened on. */
export interface Storage {
  readonly db: Database;
  readonly sql: Sql;
  readonly log: EventLog;
  readonly tickets: Tickets;
  /** The position of the last event that the tables show. The log may be ahead of it. */
  readonly applied: number;
  /** Leaves of an event what its subject's `erased` declares. Returns how many characters went. */
  readonly erase: (stamp: string) => number;
  /** What its subject's `audited` says of an event. */
  readonly deedOf: (event: LogEvent) => Deed | false | undefined;
}

/** What every subject's commands are given. */
export interface Services<Tables> extends Workings<Tables> {
  readonly keys: Pick<WorkspaceKeys, 'credential'>;
  readonly scheduler: Scheduler;
  readonly logger: Logger;
  readonly randomBytes: RandomBytes;
  readonly jobs: ChatJobs;
}

/** In place of an order, for a table whose rows depend on the order in which events came. */
export const LOCAL = null;

/**
 * One part of chat. `Needs` are the tables that it takes from the subjects before it, `Own` are
 * those that it adds, and `Commands` are what it adds to `Chat`.
 */
export interface Subject<B extends Bodies, Needs, Own, Commands, Extra = unknown> {
  readonly bodies: B;
  readonly audiences: Audiences<B>;
  /** How each kind appears in the audit log. A test fails for one that does not say. */
  readonly audited?: Audited<B, Needs & Own>;
  /** The kinds that can take access away, which the log guards against damage. None can be erased. */
  readonly revoking?: readonly (keyof B)[];
  /** Its state is in memory alone, and is made at each start from its events, without positions. */
  readonly isDirectory?: true;
  /**
   * Its tables on disk, each with the columns that put its rows in order. A rebuild empties them
   * all, and replicas with the same events must have the same rows in those that are not `LOCAL`.
   */
  readonly tables?: Readonly<Record<string, string | typeof LOCAL>>;
  /** SQL to run before a rebuild empties them. */
  readonly beforeRebuild?: string;
  /** For each kind that can be erased: the body that is left. It must not be longer. */
  readonly erased?: { readonly [K in keyof B]?: (event: EventOf<B, K>) => string };

  /**
   * Called again after a rebuild, and after a rollback, when `before` is what it had opened: it may
   * keep what it can put right. The directory outlives a rollback that undid none of its events,
   * so a subject of the directory takes nothing from the others.
   */
  open(earlier: Storage & Needs, before?: Own): Own;
  /** Takes each of its events in causal order, in the log's transaction. It never refuses one. */
  apply?(tables: Storage & Needs & Own, event: EventOf<B>, position: number): void;
  /** For a directory subject: whether `apply` has put all of this event on disk, so a start skips it. */
  isOnDisk?(tables: Own, event: EventOf<B>): boolean;
  /** For a directory subject, after `apply`: the events that now have no effect, so a start skips them. */
  replaced?(tables: Own): Stamp[];
  /** For an index that trails the log: takes the position of every event, of whatever subject. */
  advance?(tables: Storage & Needs & Own, position: number): void;
  /** Writes what waits in memory, in a transaction, after a rebuild and before a clean stop. */
  flush?(tables: Storage & Needs & Own): void;
  /** Last work before a clean stop. */
  close?(tables: Own): void;

  /** `Extra` is what else it asks for: options of `openChat`, and earlier subjects' commands. */
  serve(services: Services<Storage & Needs & Own> & Extra): Commands;
  /** Lets go of what its commands hold, once its jobs have stopped. */
  stop?(commands: Commands): void;
  /** What the stream says of one of its events. `view` ends with that event. */
  notices?(tables: Storage & Needs & Own, event: EventOf<B>, view: View, wants: Interest): Notice[];
  /** What it has besides its tables, as lines that are the same wherever the events are the same. */
  snapshot?(tables: Storage & Needs & Own): Iterable<string>;
  /** For `verify`: what is wrong in those of its tables that a snapshot cannot show. */
  problems?(tables: Storage & Needs & Own): Iterable<string>;
}

export function snapshotLine(label: string, value: unknown): string {
  return `${label} ${withoutTickets(JSON.stringify(value))}`;
}

/** For a table that holds no positions, and so does not depend on the order of delivery. */
export function* snapshotRows(db: Database, table: string, order: string): Generator<string> {
  const rows = db.prepare(`SELECT * FROM ${table} ORDER BY ${order}`).raw();
  for (const row of rows.iterate()) yield snapshotLine(table, row);
}
