import { messageOf } from '../../shared/protocol/errors.ts';
import { stateProblems } from '../chat/verify.ts';
import { openDatabase, type Database } from '../store/database.ts';
import { EventLog } from '../store/event-log.ts';
import { codeOf } from '../runtime/system-errors.ts';

export interface Damage {
  /** Only the state can be repaired in place, since it alone is derived. */
  readonly layer: 'file' | 'log' | 'state';
  readonly problems: string[];
}

/** SQLite's name for a database that lives on disk only while it is open. */
const TEMPORARY = '';

function fileProblems(db: Database): string[] {
  const lines = db.prepare<[], string>('PRAGMA integrity_check(10)').pluck().all();
  return lines.filter((line) => line !== 'ok');
}

function problemsAgainstRebuild(db: Database): string[] {
  const scratch = openDatabase(TEMPORARY);
  try {
    return stateProblems(db, scratch);
  } finally {
    scratch.close();
  }
}

/** The lowest layer that is damaged: each check takes the ones before it for granted. */
export function findDamage(db: Database): Damage | undefined {
  const checks = [
    ['file', fileProblems],
    ['log', () => new EventLog(db).problems()],
    ['state', problemsAgainstRebuild],
  ] as const;
  for (const [layer, check] of checks) {
    try {
      const problems = check(db);
      if (problems.length > 0) return { layer, problems };
    } catch (error) {
      // Damage can make a check throw. So can a lack of room for the rebuild, which is not damage.
      if (/^SQLITE_(FULL|IOERR|NOMEM|CANTOPEN)/.test(String(codeOf(error)))) throw error;
      return { layer, problems: [messageOf(error)] };
    }
  }
  return undefined;
}
