import type { Database, Statement } from 'better-sqlite3';
import { LRUCache } from 'lru-cache';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { AccountEvent } from './events.ts';

/** A session that is not cached costs one seek. With `max`, all the room would be taken at once. */
const CACHE = { maxSize: 10_000, sizeCalculation: () => 1 };

export interface SessionRecord {
  readonly kind: 'session';
  readonly id: string;
  readonly hash: string;
  readonly user: string;
  /** The stamp of the password with which it was opened. */
  readonly password: Stamp;
  readonly createdAt: number;
  readonly expiresAt?: number;
  readonly device?: string;
  readonly revoked: boolean;
}

type Row = [
  id: string,
  hash: string,
  user: string,
  password: Stamp,
  createdAt: number,
  expiresAt: number | null,
  device: string | null,
  revoked: number,
];

function toRecord(row: Row): SessionRecord {
  const [id, hash, user, password, createdAt, expiresAt, device, revoked] = row;
  const optional = { expiresAt: expiresAt ?? undefined, device: device ?? undefined };
  return { kind: 'session', id, hash, user, password, createdAt, ...optional, revoked: !!revoked };
}

/** Every sign-in adds one for ever, so they are on disk, and only those in use are in memory. */
export class Sessions {
  private readonly byId = new LRUCache<string, SessionRecord>(CACHE);
  private readonly idByHash = new LRUCache<string, string>(CACHE);
  private readonly insert: Statement<Row>;
  private readonly markRevoked: Statement<[string]>;
  private readonly selectById: Statement<[string], Row>;
  private readonly selectByHash: Statement<[string], Row>;
  private readonly selectOpen: Statement<[user: string, password: Stamp, limit: number], Row>;

  constructor(db: Database) {
    const select = <P extends unknown[]>(where: string): Statement<P, Row> =>
      db.prepare<P, Row>(`SELECT * FROM sessions WHERE ${where}`).raw();
    this.insert = db.prepare('INSERT OR IGNORE INTO sessions VALUES (?, ?, ?, ?, ?, ?, ?, ?)');
    this.markRevoked = db.prepare('UPDATE sessions SET revoked = 1 WHERE id = ?');
    this.selectById = select('id = ?');
    this.selectByHash = select('hash = ?');
    this.selectOpen = select(
      'user = ? AND password = ? AND NOT revoked ORDER BY created_at DESC LIMIT +?',
    );
  }

  add({ sentAt, body }: AccountEvent<'credential.issue'>): void {
    const { credential, hash, user = '', password = '', expiresAt = null, device = null } = body;
    this.insert.run(credential, hash, user, password, sentAt, expiresAt, device, 0);
  }

  revoke(id: string): void {
    this.markRevoked.run(id);
    this.byId.delete(id);
  }

  get(id: string): SessionRecord | undefined {
    return this.byId.get(id) ?? this.remember(this.selectById.get(id));
  }

  withHash(hash: string): SessionRecord | undefined {
    const id = this.idByHash.get(hash);
    return id === undefined ? this.remember(this.selectByHash.get(hash)) : this.get(id);
  }

  /** The newest that this password opened, and that nobody has revoked. */
  openedWith(user: string, password: Stamp, limit: number): SessionRecord[] {
    return this.selectOpen.all(user, password, limit).map(toRecord);
  }

  private remember(row: Row | undefined): SessionRecord | undefined {
    if (!row) return undefined;
    const session = toRecord(row);
    this.byId.set(session.id, session);
    this.idByHash.set(session.hash, session.id);
    return session;
  }
}
