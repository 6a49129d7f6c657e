// Only a new file mends a bad page. The old one and its write-ahead log are read page by page, since
// SQL cannot reach a sound leaf under a damaged branch, and every record that passes as an event is kept.
//
// An event that could not be read is simply absent if no saved event follows it, and a peer sends it
// like any other. If one does follow, and the indexes still name the lost event, a stand-in is stored
// in its place: a blank. Until that is mended, the digest differs from a whole log's. If the name is
// lost too, there is a gap, and what follows it waits in `stranded` until the gap is filled.
import { copyFileSync, existsSync, linkSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { LogEvent } from '../../../shared/protocol/event.ts';
import { formatStamp, MAX_COUNTER, originOf, timeOf } from '../../../shared/time/stamp.ts';
import type { Origin } from '../../../shared/time/stamp.ts';
import { covers, seqOf, type VectorEntries } from '../../../shared/time/vector.ts';
import { isDamaged, LOST_KIND, standIn } from '../../replication/stand-ins.ts';
import { databasePath, ensurePrivateFile } from '../../runtime/data-folder.ts';
import { closeFolderDatabase, discardForeignWal } from '../../runtime/folder-database.ts';
import { lockFolder } from '../../runtime/folder-lock.ts';
import { META } from '../../runtime/meta-names.ts';
import { rescueFiles } from '../../runtime/packed-files.ts';
import { openDatabase } from '../../store/database.ts';
import { EventLog } from '../../store/event-log.ts';
import { Meta } from '../../store/meta.ts';
import { Remains, type SavedEvent } from './remains.ts';

const EVENTS_PER_COMMIT = 10_000;

export interface SalvageOptions {
  readonly dataDir: string;
  /** Used only if the file's own is unreadable. */
  readonly key: string | undefined;
  /** Gives up on what cannot be read, so that what follows it need not wait for a peer. */
  readonly acceptLoss: boolean;
}

export interface Salvaged {
  /** Where the damaged file now is. */
  readonly setAside: string;
  readonly saved: number;
  /** At least so many could not be read. */
  readonly unreadable: number;
  /** Saved, but kept out of the log until their past is back. */
  readonly stranded: number;
  readonly givenUp: number;
}

/**
 * Replaces a damaged file with a new one that has all its readable events. The folder has a whole
 * database at every moment. State is derived when the new file is first opened.
 */
export async function salvage(options: SalvageOptions): Promise<Salvaged> {
  const { dataDir } = options;
  const lock = await lockFolder(dataDir, 'Stop it, and repair it then.');
  const path = databasePath(dataDir);
  const partial = `${path}.partial`;
  let remains: Remains | undefined;
  try {
    discardForeignWal(dataDir);
    await rescueFiles(dataDir);
    remains = new Remains(path);
    removeAll(dataDir, /^causeway\.db\.partial/);
    const counts = writeNewFile(partial, remains, options);

    const time = new Date().toISOString().replace(/[-:.]/g, '');
    const setAside = join(dataDir, `damaged-${time}.db`);
    for (const suffix of ['', '-wal']) keepCopy(path + suffix, setAside + suffix);
    // The search index goes by positions, which have changed.
    removeAll(dataDir, /^search\.db/);
    renameSync(partial, path);
    discardForeignWal(dataDir);
    return { ...counts, unreadable: remains.unreadable, setAside };
  } finally {
    remains?.close();
    removeAll(dataDir, /^causeway\.db\.partial/);
    lock.release();
  }
}

function writeNewFile(
  path: string,
  remains: Remains,
  { key, acceptLoss }: SalvageOptions,
): Pick<Salvaged, 'saved' | 'stranded' | 'givenUp'> {
  const workspaceKey = remains.meta.get(META.workspaceKey) ?? key;
  if (workspaceKey === undefined) {
    throw new Error(
      'The workspace key cannot be read from the damaged file. Set CAUSEWAY_KEY to what "causeway key" prints on another replica, or to a new key if there is none.',
    );
  }
  ensurePrivateFile(path);
  const db = openDatabase(path);
  try {
    const meta = new Meta(db);
    for (const [name, value] of remains.meta) meta.set(name, value);
    meta.set(META.workspaceKey, workspaceKey);

    const log = new EventLog(db);
    const page: SavedEvent[] = [];
    const commit = (): void =>
      log.transaction(() => {
        for (const each of page.splice(0)) {
          store(log, each, acceptLoss);
          if (!acceptLoss && remains.spared.has(each.event.stamp)) log.spares.keep(each.event);
        }
      });
    let saved = 0;
    for (const each of remains.events()) {
      if (!isDamaged(each.event) && each.event.kind !== LOST_KIND) saved++;
      if (page.push(each) === EVENTS_PER_COMMIT) commit();
    }
    commit();
    const stranded = log.stranded.count;
    return { saved, stranded, givenUp: acceptLoss ? log.count - saved : 0 };
  } finally {
    closeFolderDatabase(db);
  }
}

function store(log: EventLog, { event, wasErased }: SavedEvent, acceptLoss: boolean): void {
  if (event.seq <= seqOf(log.vector, originOf(event.stamp))) return;
  const past = pastOf(event);
  if (acceptLoss) for (const [origin, seq] of Object.entries(past)) fillGap(log, origin, seq);
  if (covers(log.vector, past)) {
    const position = log.append(acceptLoss && isDamaged(event) ? standIn(event, LOST_KIND) : event);
    if (wasErased) log.damage.noteErasure(position);
  } else if (!isDamaged(event)) log.stranded.add(event);
}

function pastOf({ stamp, seq, deps }: LogEvent): VectorEntries {
  return { ...deps, [originOf(stamp)]: seq - 1 };
}

/** Each takes the lowest stamp that it could have had, and so sorts before all that followed it. */
function fillGap(log: EventLog, origin: Origin, lastSeq: number): void {
  for (let seq = seqOf(log.vector, origin) + 1; seq <= lastSeq; seq++) {
    const previous = log.at(origin, seq - 1);
    const { ms, counter } = previous ? timeOf(previous.stamp) : { ms: 0, counter: 0 };
    const time = counter < MAX_COUNTER ? { ms, counter: counter + 1 } : { ms: ms + 1, counter: 0 };
    log.append(standIn({ stamp: formatStamp(time, origin), seq, deps: {} }, LOST_KIND));
  }
}

function keepCopy(from: string, to: string): void {
  if (!existsSync(from)) return;
  try {
    linkSync(from, to);
  } catch {
    // Not every file system has hard links.
    copyFileSync(from, to);
  }
}

function removeAll(folder: string, pattern: RegExp): void {
  for (const name of readdirSync(folder)) if (pattern.test(name)) rmSync(join(folder, name));
}
