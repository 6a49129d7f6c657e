/** What years of sessions, grants and restarts cost. Run it with `node --expose-gc --import tsx`. */

import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ChatState } from '../../server/chat/chat-state.ts';
import type { LogEvent } from '../../shared/protocol/event.ts';
import { formatStamp } from '../../shared/time/stamp.ts';
import { drawOrigin, memoryReplica } from '../support/memory-replica.ts';

const folder = mkdtempSync(join(tmpdir(), 'causeway-accounts-'));
const idOf = (prefix: string, index: number) => prefix + String(index).padStart(12, '0');
const hash = () => randomBytes(32).toString('base64url');
let nowMs = Date.UTC(2024, 0, 1);

function cpuMs(work: () => unknown) {
  const before = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

function heapMb() {
  globalThis.gc!();
  return process.memoryUsage().heapUsed / 1e6;
}

/** One run of a replica that begins with these heads. */
function writer(deps = {}) {
  const origin = drawOrigin();
  let seq = 0;
  return {
    heads: () => ({ [origin]: seq }),
    event(kind: string, body: object): LogEvent {
      const stamp = formatStamp({ ms: ++nowMs, counter: 0 }, origin);
      return {
        stamp,
        seq: ++seq,
        deps: seq === 1 ? deps : {},
        sentAt: nowMs,
        kind,
        body: JSON.stringify(body),
      };
    },
  };
}

function open(name: string) {
  const path = join(folder, `${name}.db`);
  return memoryReplica({ path, project: (db, log) => new ChatState(db, log) });
}

/** Each person signs in and out on each of 250 days. */
function yearOfSessions(people: number) {
  const { db, log, replica } = open(`sessions-${people}`);
  const { event } = writer();
  const users = Array.from({ length: people }, (_, index) => idOf('U', index));
  const created = users.map((user) => event('user.create', { user, name: user.toLowerCase() }));
  replica.merge(created);
  const measure = () => {
    const startMs = Math.min(...[1, 2, 3].map(() => cpuMs(() => new ChatState(db, log))));
    const pages =
      db.pragma('page_count', { simple: true }) * db.pragma('page_size', { simple: true });
    return { startMs, heapMb: heapMb(), diskMb: pages / 1e6 };
  };
  const before = measure();
  for (let day = 0; day < 250; day++) {
    const events = users.flatMap((user, index) => {
      const credential = `K${randomBytes(6).toString('hex').toUpperCase()}`;
      const session = {
        credential,
        hash: hash(),
        kind: 'session',
        user,
        device: 'Firefox on Linux',
      };
      return [
        event('credential.issue', { ...session, password: created[index].stamp }),
        event('credential.revoke', { credential, by: user }),
      ];
    });
    replica.merge(events);
  }
  const after = measure();
  replica.stop();
  db.close();
  return {
    sessions: 250 * people,
    'disk, MB': (after.diskMb - before.diskMb).toFixed(1),
    'heap, MB': (after.heapMb - before.heapMb).toFixed(2),
    'start before, ms': before.startMs.toFixed(1),
    'start after, ms': after.startMs.toFixed(1),
  };
}

/** Twenty admins each invite in every run. Then each is demoted, and invites once more, apart. */
function removals(restarts: number) {
  const { db, log, replica } = open(`rights-${restarts}`);
  const admins = Array.from({ length: 20 }, (_, index) => idOf('U', index));
  let invites = 0;
  const invite = ({ event }, by: string) =>
    event('credential.issue', {
      credential: idOf('K', invites++),
      kind: 'invite',
      hash: hash(),
      by,
    });
  let run = writer();
  replica.merge(admins.map((user) => run.event('user.create', { user, name: user, admin: true })));
  for (let restart = 0; restart < restarts; restart++) {
    run = writer(run.heads());
    replica.merge(admins.map((admin) => invite(run, admin)));
  }
  const [here, there] = [writer(run.heads()), writer(run.heads())];
  const costs = admins.map((user) => {
    replica.merge([invite(there, user)]);
    return cpuMs(() => replica.merge([here.event('user.update', { user, admin: false })]));
  });
  const { credentials } = new ChatState(db, log).tables;
  const voided = credentials.allIssued().filter((record) => credentials.isRevoked(record)).length;
  replica.stop();
  db.close();
  return {
    restarts,
    invites,
    voided,
    'median removal, ms': costs.sort((a, b) => a - b)[10].toFixed(2),
  };
}

try {
  console.table([100, 1000].map(yearOfSessions));
  console.table([100, 1000].map(removals));
} finally {
  rmSync(folder, { recursive: true });
}
