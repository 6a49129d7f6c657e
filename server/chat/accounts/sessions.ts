import { LRUCache } from 'lru-cache';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Sql } from '../../store/sql.ts';
import type { AccountEvent } from './events.ts';

/** A session that is not cached costs one seek. With `max`, all the room would be taken at once. */
const CACHE = { maxSize: 10_000, sizeCalculation: () => 1 };
const SELECT = `SELECT 'session' AS kind, id, hash, user, password, created_at AS createdAt,
  expires_at AS expiresAt, device, revoked, deactivations, agent, read_only AS readOnly, passkey
  FROM sessions`;

export interface SessionRecord {
  readonly kind: 'session';
  readonly id: string;
  readonly hash: string;
  readonly user: string;
  /** The stamp of the password with which it was opened. */
  readonly password: Stamp;
  /** How many deactivations of its user it had seen. Any other ends it. */
  readonly deactivations: number;
  readonly createdAt: number;
  readonly expiresAt: number | null;
  readonly device: string | null;
  readonly revoked: 0 | 1;
  /** For the token of a person's own agent: its name. */
  readonly agent: string | null;
  readonly readOnly: 0 | 1;
  readonly passkey: Stamp | null;
}

/** Every sign-in adds one for ever, so they are on disk, and only those in use are in memory. */
export class Sessions {
  private readonly byId = new LRUCache<string, SessionRecord>(CACHE);
  private readonly idByHash = new LRUCache<string, string>(CACHE);

  constructor(private readonly sql: Sql) {}

  add(
    { sentAt, kind, body }: AccountEvent<'credential.issue' | 'agent.issue' | 'site.session'>,
    deactivations: number,
  ): void {
    const { credential, hash, user = '', password = '', expiresAt = null, passkey = null } = body;
    const [device, agent, readOnly] =
      kind === 'agent.issue'
        ? [null, body.name, Number(!!body.readOnly)]
        : [body.device ?? null, null, 0];
    this.sql.run(
      'INSERT OR IGNORE INTO sessions VALUES (?, ?, ?, ?, ?, ?, ?, 0, ?, ?, ?, ?)',
      ...[
        credential,
        hash,
        user,
        password,
        sentAt,
        expiresAt,
        device,
        deactivations,
        agent,
        readOnly,
        passkey,
      ],
    );
  }

  revoke(id: string): void {
    this.sql.run('UPDATE sessions SET revoked = 1 WHERE id = ?', id);
    this.byId.delete(id);
  }

  get(id: string): SessionRecord | undefined {
    return this.byId.get(id) ?? this.read('id', id);
  }

  withHash(hash: string): SessionRecord | undefined {
    const id = this.idByHash.get(hash);
    return id === undefined ? this.read('hash', hash) : this.get(id);
  }

  /** The newest that this password opened, and that nobody has revoked. */
  openedWith(
    user: string,
    password: Stamp,
    holder: 'person' | 'agent',
    limit: number,
  ): SessionRecord[] {
    const where = `agent IS ${holder === 'agent' ? 'NOT NULL' : 'NULL'} AND NOT revoked`;
    const text = `${SELECT} WHERE user = ? AND password = ? AND ${where} ORDER BY created_at DESC LIMIT +?`;
    return this.sql.rows(text, user, password, limit);
  }

  private read(column: 'id' | 'hash', value: string): SessionRecord | undefined {
    const session = this.sql.row<SessionRecord>(`${SELECT} WHERE ${column} = ?`, value);
    if (!session) return undefined;
    this.byId.set(session.id, session);
    this.idByHash.set(session.hash, session.id);
    return session;
  }
}
