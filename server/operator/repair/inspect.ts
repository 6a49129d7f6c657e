import { createHash } from 'node:crypto';
import { messageOf } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { originOf } from '../../../shared/time/stamp.ts';
import type { Vector } from '../../../shared/time/vector.ts';
import { counted } from '../../../shared/wording.ts';
import { stateProblems } from '../../chat/verify.ts';
import { isDamaged } from '../../replication/stand-ins.ts';
import { codeOf } from '../../runtime/system-errors.ts';
import { isCorruption } from '../../store/corruption.ts';
import { openDatabase, type Database } from '../../store/database.ts';
import { EventLog } from '../../store/event-log.ts';
import { inPresentFormat, withSnapshot } from '../snapshot.ts';

export interface Damage {
  /** `supply` is what a repair has left for peers to bring. */
  readonly layer: 'file' | 'events' | 'log' | 'supply' | 'state';
  readonly problems: string[];
}

export interface Soundness {
  readonly events: number;
  readonly digest: string;
  /** A hash of every event in full. The digest covers only their names. */
  readonly content: string;
}

const EXAMPLES = 10;
/** SQLite's name for a database that lives on disk only while it is open. */
const TEMPORARY = '';

/** Finds the lowest layer that is damaged: each check takes the ones before it for granted. */
export async function inspect(dataDir: string): Promise<Damage | Soundness> {
  try {
    return await withSnapshot(dataDir, async (snapshot) => {
      const damage = check('file', () => fileProblems(snapshot.db));
      return (
        damage ?? (await inPresentFormat(snapshot, (db) => inspectLog(db, snapshot.isOutdated)))
      );
    });
  } catch (error) {
    const cause = (error instanceof Error && error.cause) || error;
    if (!isCorruption(cause)) throw error;
    return { layer: 'file', problems: [messageOf(cause)] };
  }
}

/** An earlier version's state is not checked, since the next start derives it again. */
function inspectLog(db: Database, isOutdated: boolean): Damage | Soundness {
  const log = new EventLog(db);
  return (
    check('events', () => changedEvents(log)) ??
    check('log', () => log.problems()) ??
    check('supply', () => awaitedEvents(log)) ??
    check('state', () => (isOutdated ? [] : problemsAgainstRebuild(db))) ?? {
      events: log.count,
      digest: log.digest(),
      content: contentOf(log),
    }
  );
}

function check(layer: Damage['layer'], find: () => string[]): Damage | undefined {
  try {
    const problems = find();
    return problems.length > 0 ? { layer, problems } : undefined;
  } catch (error) {
    // Damage can make a check throw. So can a lack of room for the rebuild, which is not damage.
    if (/^SQLITE_(FULL|IOERR|NOMEM|CANTOPEN)/.test(String(codeOf(error)))) throw error;
    return { layer, problems: [messageOf(error)] };
  }
}

function fileProblems(db: Database): string[] {
  const lines = db.prepare<[], string>(`PRAGMA integrity_check(${EXAMPLES})`).pluck().all();
  return lines.filter((line) => line !== 'ok');
}

function changedEvents(log: EventLog): string[] {
  log.readAll();
  const count = log.damage.count('changed');
  if (count === 0) return [];
  const damaged = [...log.damage.wanted.values()].filter(({ event }) => isDamaged(event));
  return [
    `the checksum fails for ${counted(count, 'event')}`,
    ...damaged.slice(0, EXAMPLES).map(({ event }) => `event ${event.stamp} is damaged`),
  ];
}

function awaitedEvents({ damage, stranded }: EventLog): string[] {
  const blanks = damage.count('blank');
  return [
    ...(blanks > 0 ? [`the log has a blank in place of ${counted(blanks, 'event')}`] : []),
    ...(stranded.count > 0
      ? [`a gap keeps ${counted(stranded.count, 'event')} out of the log`]
      : []),
  ];
}

function problemsAgainstRebuild(db: Database): string[] {
  const scratch = openDatabase(TEMPORARY);
  try {
    return stateProblems(db, scratch);
  } finally {
    scratch.close();
  }
}

/** In stamp order, which is the same on every replica. */
function contentOf(log: EventLog): string {
  const hash = createHash('sha256');
  const hashed: Vector = new Map();
  for (;;) {
    const page = log.missingFrom(hashed, 16 * LIMITS.pageEvents, 16 * LIMITS.pageChars);
    if (page.length === 0) return hash.digest('hex').slice(0, 32);
    for (const { stamp, seq, deps, sentAt, kind, body } of page) {
      hash.update(JSON.stringify([stamp, seq, Object.entries(deps).sort(), sentAt, kind, body]));
      hashed.set(originOf(stamp), seq);
    }
  }
}
