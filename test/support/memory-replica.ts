import pino from 'pino';
import { customAlphabet } from 'nanoid';
import { Replica } from '../../server/replica/replica.ts';
import { systemClock, systemScheduler } from '../../server/runtime/system.ts';
import { openDatabase } from '../../server/store/database.ts';
import { EventLog } from '../../server/store/event-log.ts';
import { ORIGIN_LENGTH, replicaOf, STAMP_ALPHABET } from '../../shared/time/stamp.ts';

export const drawOrigin = customAlphabet(STAMP_ALPHABET, ORIGIN_LENGTH);

const noState = () => ({ apply() {}, rolledBack() {} });

/** A replica on real SQLite, with no network. `project` makes its state from the log. */
export function memoryReplica({
  name = 'test',
  origin = drawOrigin(),
  path = ':memory:',
  clock = systemClock,
  scheduler = systemScheduler,
  project = noState,
} = {}) {
  const db = openDatabase(path);
  const log = new EventLog(db);
  const projection = project(db, log);
  const replica = new Replica({
    identity: { id: replicaOf(origin), name, origin },
    log,
    projection,
    clock,
    scheduler,
    random: () => 0.5,
    logger: pino({ level: 'silent' }),
    skewCorrection: true,
  });
  return { db, log, projection, replica };
}

/** Hands `to` every event of `from` that it lacks. */
export function syncOneWay(from, to) {
  return to.replica.merge(from.replica.log.missingFrom(to.replica.log.vector, Infinity));
}
