import { counted } from '../../shared/wording.ts';
import { withSnapshot } from '../operator/snapshot.ts';
import { findDamage, type Damage } from '../operator/damage.ts';
import { EventLog } from '../store/event-log.ts';
import { operate } from './operate.ts';
import { print, printable } from './terminal.ts';

const START_AFRESH =
  'Restore a backup, or start an empty folder with the workspace key and --peer to copy another replica.';

const VERDICTS: Record<Damage['layer'], string> = {
  file: `The database file is damaged. ${START_AFRESH}`,
  log: `The log is damaged. ${START_AFRESH}`,
  state: 'The log is sound, but the chat differs from it. Run "causeway verify --repair".',
};

function inspect(dataDir: string): Promise<Damage | { events: number }> {
  return withSnapshot(dataDir, ({ db, isOutdated }) => {
    if (isOutdated) {
      throw new Error('An older Causeway wrote this folder. Run "causeway serve" to upgrade it.');
    }
    return findDamage(db) ?? { events: new EventLog(db).count };
  });
}

export async function verify(dataDir: string, repair: boolean): Promise<void> {
  let result = await inspect(dataDir);
  const report = ({ problems }: Damage): void => problems.map(printable).forEach(print);
  // A rebuild from a damaged log would only spread the damage.
  const isLogSound = !('layer' in result) || result.layer === 'state';
  if (repair && isLogSound) {
    if ('layer' in result) report(result);
    await operate(dataDir, (operator) => operator.rebuild());
    print('Rebuilt the chat from the log.');
    result = await inspect(dataDir);
  }
  if ('layer' in result) {
    report(result);
    throw new Error(VERDICTS[result.layer]);
  }
  print(
    `OK: the file is intact, its ${counted(result.events, 'event')} in order, and the chat equal to a rebuild.`,
  );
}
