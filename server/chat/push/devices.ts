import type { Database, Statement } from 'better-sqlite3';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { column } from '../core/column.ts';
import type { Device, PushEvent } from './events.ts';

/** Subscriptions by endpoint, whether or not their sessions last. The higher stamp wins. */
export class Devices {
  /** Holds everyone who has one, so that a post for anyone else costs nothing more. */
  readonly owners: Set<string>;
  private readonly upsert: Statement<[string, Stamp, string | null, string | null]>;
  private readonly byUser: Statement<[string], string>;

  constructor(db: Database) {
    this.upsert = db.prepare(`
      INSERT INTO push_subscriptions VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE
      SET stamp = excluded.stamp, user = excluded.user, subscription = excluded.subscription
      WHERE excluded.stamp > stamp`);
    this.byUser = column(
      db,
      'SELECT subscription FROM push_subscriptions WHERE user = ? ORDER BY stamp DESC',
    );
    const owners = 'SELECT DISTINCT user FROM push_subscriptions WHERE user IS NOT NULL';
    this.owners = new Set(column<[], string>(db, owners).all());
  }

  apply({ stamp, kind, body }: PushEvent): void {
    if (kind === 'push.unsubscribe') return void this.upsert.run(body.id, stamp, null, null);
    const { id, user, session, endpoint, p256dh, auth, key, hideText } = body;
    const device: Device = { id, user, session, endpoint, p256dh, auth, key, hideText };
    this.upsert.run(id, stamp, user, JSON.stringify(device));
    this.owners.add(user);
  }

  /** Newest first. */
  of(user: string): Device[] {
    return this.byUser.all(user).map((json) => JSON.parse(json) as Device);
  }
}
