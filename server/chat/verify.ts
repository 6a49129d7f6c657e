import type { Database } from 'better-sqlite3';
import { EventLog } from '../store/event-log.ts';
import { ChatState } from './chat-state.ts';
import { eventsAfter } from './core/log-reader.ts';

const MAX_PROBLEMS = 20;

/** Names a line of a snapshot by its label and first ID: the rest may be someone's text. */
function nameOf(line: string | undefined): string {
  if (line === undefined) return 'nothing more';
  const ids = line.match(/(?<=")(?:[UCGDK][0-9A-Z]{12}|[0-9a-z]{28})(?=")/g) ?? [];
  return [line.slice(0, line.indexOf(' ')), ...ids.slice(0, 2)].join(' ');
}

function firstDifference(stored: Iterable<string>, rebuilt: Iterable<string>): string[] {
  const expectedLines = rebuilt[Symbol.iterator]();
  const next = (): string | undefined => {
    const step = expectedLines.next();
    return step.done ? undefined : step.value;
  };
  const report = (found: string | undefined, expected: string | undefined): string[] => {
    expectedLines.return?.();
    return [
      `the state differs from a rebuild: it has ${nameOf(found)} where the log gives ${nameOf(expected)}`,
    ];
  };
  for (const found of stored) {
    const expected = next();
    if (found !== expected) return report(found, expected);
  }
  const missing = next();
  return missing === undefined ? [] : report(undefined, missing);
}

/**
 * How the stored state differs from a rebuild from the log. `db` is only read, and must not change
 * meanwhile. The rebuild goes into `scratchDb`, which must be new.
 */
export function stateProblems(db: Database, scratchDb: Database): string[] {
  const log = new EventLog(db);
  const stored = new ChatState(db, log);
  const scratchLog = new EventLog(scratchDb);
  const rebuilt = new ChatState(scratchDb, scratchLog);
  scratchLog.transaction(() => {
    for (const { event } of eventsAfter(log, 0)) rebuilt.apply(event, scratchLog.append(event));
  });

  const problems = firstDifference(stored.snapshot(), rebuilt.snapshot());
  for (const problem of stored.problems()) {
    if (problems.push(problem) >= MAX_PROBLEMS) break;
  }
  return problems;
}
