import type { Sql } from '../../store/sql.ts';
import type { Device, PushEvent } from './events.ts';

const UPSERT = `
  INSERT INTO push_subscriptions VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE
  SET stamp = excluded.stamp, user = excluded.user, subscription = excluded.subscription
  WHERE excluded.stamp > stamp`;

/** Subscriptions by endpoint, whether or not their sessions last. The higher stamp wins. */
export class Devices {
  /** Holds everyone who has one, so that a post for anyone else costs nothing more. */
  readonly owners: Set<string>;

  constructor(private readonly sql: Sql) {
    this.owners = new Set(
      sql.values<string>('SELECT DISTINCT user FROM push_subscriptions WHERE user IS NOT NULL'),
    );
  }

  apply({ stamp, kind, body }: PushEvent): void {
    if (kind === 'push.unsubscribe') return void this.sql.run(UPSERT, body.id, stamp, null, null);
    const { id, user, session, endpoint, p256dh, auth, key, hideText } = body;
    const device: Device = { id, user, session, endpoint, p256dh, auth, key, hideText };
    this.sql.run(UPSERT, id, stamp, user, JSON.stringify(device));
    this.owners.add(user);
  }

  /** Newest first. */
  of(user: string): Device[] {
    return this.sql
      .values<string>(
        'SELECT subscription FROM push_subscriptions WHERE user = ? ORDER BY stamp DESC',
        user,
      )
      .map((json) => JSON.parse(json) as Device);
  }
}
