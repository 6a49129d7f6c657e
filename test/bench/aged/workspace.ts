import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ChatState } from '../../../server/chat/chat-state.ts';
import { scryptHasher } from '../../../server/chat/accounts/passwords.ts';
import { packagePath } from '../../../server/package-root.ts';
import { databasePath } from '../../../server/runtime/data-folder.ts';
import { closeDatabase, openDatabase } from '../../../server/store/database.ts';
import { EventLog } from '../../../server/store/event-log.ts';
import type { LogEvent } from '../../../shared/protocol/event.ts';
import { PASSWORD } from '../../support/accounts.ts';
import { writeHistory } from './history.ts';

const EVENTS_PER_COMMIT = 20_000;
const CACHE = join(tmpdir(), 'causeway-aged');

export type Aged = ReturnType<typeof writeHistory> & { folder: string };

/** Of all that decides what the file holds. A change of rules alone is met when it is opened. */
function recipe() {
  const hash = createHash('sha256');
  for (const folder of ['migrations', 'test/bench/aged'].map((path) => packagePath(path))) {
    for (const name of fs.readdirSync(folder).sort())
      hash.update(fs.readFileSync(join(folder, name)));
  }
  return hash.digest('hex').slice(0, 12);
}

async function build(size: number, folder: string) {
  const db = openDatabase(databasePath(folder));
  db.pragma('synchronous = OFF');
  db.pragma('cache_size = -200000');
  const log = new EventLog(db);
  const state = new ChatState(db, log);
  const events: LogEvent[] = [];
  const commit = () =>
    log.transaction(() =>
      events.splice(0).forEach((event) => state.apply(event, log.append(event))),
    );
  // A build that was interrupted goes on from its last commit.
  let stored = log.count;
  const facts = writeHistory(size, await scryptHasher(4).hash(PASSWORD), (event) => {
    if (stored-- <= 0 && events.push(event) === EVENTS_PER_COMMIT) commit();
  });
  commit();
  state.close();
  closeDatabase(db);
  fs.writeFileSync(join(folder, 'facts.json'), JSON.stringify(facts));
}

/** Builds the workspace, unless the temporary folder has it already. Size 1 has a million messages. */
export async function agedWorkspace(size: number): Promise<Aged> {
  const folder = join(CACHE, `${size}-${recipe()}`);
  if (!fs.existsSync(folder)) {
    const draft = `${folder}-unfinished`;
    fs.mkdirSync(draft, { recursive: true });
    await build(size, draft);
    fs.renameSync(draft, folder);
  }
  return { ...JSON.parse(fs.readFileSync(join(folder, 'facts.json'), 'utf8')), folder };
}

/** Makes `dataDir` a data folder of it, which takes the key that it is first served with. */
export function copyAged({ folder }: Aged, dataDir: string) {
  fs.mkdirSync(dataDir, { recursive: true, mode: 0o700 });
  fs.copyFileSync(databasePath(folder), databasePath(dataDir), fs.constants.COPYFILE_FICLONE);
  // Or its writing would fall on whatever is measured first.
  const file = fs.openSync(databasePath(dataDir), 'r+');
  fs.fsyncSync(file);
  fs.closeSync(file);
  return dataDir;
}
