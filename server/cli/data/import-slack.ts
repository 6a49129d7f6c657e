import { setImmediate as nextTurn } from 'node:timers/promises';
import { counted } from '../../../shared/wording.ts';
import type { Operator } from '../../operator/operator.ts';
import { inPresentFormat, withSnapshot } from '../../operator/snapshot.ts';
import { hasWorkspace } from '../../runtime/data-folder.ts';
import { causeOf } from '../../runtime/system-errors.ts';
import { openArchive } from '../../slack/export/archive.ts';
import type { Sameness } from '../../slack/export/people.ts';
import { BROUGHT, type Report, type Tally } from '../../slack/export/report.ts';
import { type ImportPlan, planImport } from '../../slack/export/slack-import.ts';
import { type Database, isStorageError, openDatabase } from '../../store/database.ts';
import { operate } from '../operate.ts';
import { importStopped, Progress } from './progress.ts';
import { oneLine, print, printable } from '../terminal.ts';

export interface SlackImportFlags {
  readonly data: string;
  readonly user?: readonly Sameness[];
  readonly dryRun?: true;
}

/** Nothing is written until all of the export has been read. */
export async function importSlack(path: string, flags: SlackImportFlags): Promise<void> {
  const plan = await read(path, flags).catch((cause: unknown) => {
    const hint = isStorageError(cause) ? '. It needs room in TMPDIR to sort the messages' : '';
    const why = printable(causeOf(cause)).replace(/\.$/, '');
    throw new Error(`Nothing was imported from ${path}: ${why}${hint}.`, { cause });
  });
  try {
    if (!flags.dryRun) await operate(flags.data, (operator) => write(plan, operator));
    for (const line of describe(plan.report, flags)) print(line);
  } finally {
    plan.close();
  }
}

async function read(path: string, { data, user = [] }: SlackImportFlags): Promise<ImportPlan> {
  async function withWorkspace<T>(use: (db: Database) => T): Promise<T> {
    if (hasWorkspace(data)) return withSnapshot(data, (snapshot) => inPresentFormat(snapshot, use));
    const empty = openDatabase(':memory:');
    try {
      return use(empty);
    } finally {
      empty.close();
    }
  }
  const progress = new Progress('files');
  const onFile = (done: number, total: number): void => progress.update('Read', done, total);
  try {
    const archive = openArchive(path);
    return await planImport({ archive, same: user, nowMs: Date.now(), withWorkspace, onFile });
  } finally {
    progress.end();
  }
}

async function write(plan: ImportPlan, operator: Operator): Promise<void> {
  const progress = new Progress();
  let written = 0;
  let storing = Promise.resolve();
  try {
    // The next page is made while the replica stores this one.
    for (const page of plan.pages()) {
      await storing;
      storing = operator.merge(page).then(() => {
        progress.update('Stored', (written += page.length), plan.events);
      });
      // A request takes a turn to connect, and another to be sent.
      await Promise.race([storing, nextTurn().then(() => nextTurn())]);
    }
    await storing;
  } catch (cause) {
    throw importStopped(counted(written, 'event'), cause);
  } finally {
    progress.end();
  }
}

const row = (text: string): string => `  ${oneLine(text)}`;

function section(title: string, { reasons }: Tally): string[] {
  const rows = [...reasons].map(([reason, { count, examples }]) => {
    const shown = count > examples.length ? [...examples, '…'] : examples;
    const which = examples.length > 0 ? ` (${shown.join(', ')})` : '';
    return row(`${reason}: ${count.toLocaleString('en')}${which}`);
  });
  return rows.length > 0 ? [title, ...rows] : [];
}

function describe(report: Report, { dryRun }: SlackImportFlags): string[] {
  const { brought, skipped, changed, notes } = report;
  const rows = BROUGHT.flatMap((what) => {
    const count = brought.get(what);
    return count ? row(`${what}: ${count.toLocaleString('en')}`) : [];
  });
  const heading = dryRun ? 'Would import' : 'Imported';
  const next = 'Each person claims their account with a link from "causeway invite --for NAME".';
  return [
    rows.length > 0 ? `${heading}:` : `${heading} nothing new.`,
    ...rows,
    ...section('Skipped:', skipped),
    ...section('Brought in part:', changed),
    ...section('Note:', notes),
    ...(dryRun ? ['Nothing was written.'] : brought.has('people') ? [next] : []),
  ];
}
