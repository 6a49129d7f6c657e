import type { Database, Statement } from 'better-sqlite3';
import type {
  ChannelPreferences,
  Notify,
  QuietHours,
} from '../../../shared/protocol/preferences.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { EventLog } from '../../store/event-log.ts';
import type { UserRecord } from '../accounts/users.ts';
import type { ChannelRecord } from '../channels/channels.ts';
import { column } from '../core/column.ts';
import { ABOVE_ALL, higher, highestOf } from '../core/view.ts';
import type { AttentionEvent } from './events.ts';

const NAMES = ['listed', 'starred', 'notify', 'quietHours'] as const;
type Name = (typeof NAMES)[number];
type Settings = Pick<AttentionEvent<'preferences'>['body'], Name>;
type Row = [channel: string, name: Name, value: string];

/** In place of a channel, for a user's defaults. */
const DEFAULTS = '';

/** What one user has chosen, and what holds where they have not. */
export class UserPreferences {
  private readonly settings = new Map<string, Settings>();

  constructor(
    rows: readonly Row[],
    private readonly startsWith: (channel: ChannelRecord) => boolean,
  ) {
    for (const [channel, name, value] of rows) {
      const setting = { [name]: JSON.parse(value) as unknown };
      this.settings.set(channel, { ...this.settings.get(channel), ...setting });
    }
  }

  get notify(): Notify {
    return this.settings.get(DEFAULTS)?.notify ?? 'mentions';
  }

  get quietHours(): QuietHours | undefined {
    return this.settings.get(DEFAULTS)?.quietHours ?? undefined;
  }

  in(channel: ChannelRecord): ChannelPreferences {
    const { listed, starred = false, notify } = this.settings.get(channel.id) ?? {};
    return {
      channel: channel.id,
      listed: listed ?? (channel.kind !== 'public' || this.startsWith(channel)),
      starred,
      notify: notify ?? this.notify,
      followsDefault: !notify,
    };
  }

  /** By choice, unlike not having started with it. */
  hasLeft(channel: ChannelRecord): boolean {
    return channel.kind === 'public' && this.settings.get(channel.id)?.listed === false;
  }

  /** Whether what is said to everyone there is said to this user. A closed conversation reopens. */
  hears(channel: ChannelRecord): boolean {
    return channel.kind === 'direct' || this.in(channel).listed;
  }
}

/** Each setting is a register of its own, in which the highest stamp wins. */
export class PreferenceTable {
  private readonly upsert: Statement<[user: string, ...Row, stamp: Stamp]>;
  private readonly selectAll: Statement<[string], Row>;
  private readonly selectIn: Statement<[string, string], Row>;
  private readonly selectKeen: Statement<[string], string>;
  private readonly insertDefault: Statement<[Stamp, string]>;
  /** By channel. Every post asks, and it seldom changes. */
  private readonly keen = new Map<string, readonly string[]>();
  /** Each choice of default channels, highest first. Admins make few. */
  private readonly defaults: { stamp: Stamp; channels: ReadonlySet<string> | undefined }[] = [];

  constructor(
    db: Database,
    private readonly log: EventLog,
  ) {
    const select = 'SELECT channel, name, value FROM preferences WHERE user = ?';
    const inChannel = `channel IN (?, '${DEFAULTS}')`;
    this.upsert = db.prepare(`
      INSERT INTO preferences VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE
      SET value = excluded.value, stamp = excluded.stamp WHERE excluded.stamp > stamp`);
    this.selectAll = db.prepare<[string], Row>(select).raw();
    this.selectIn = db.prepare<[string, string], Row>(`${select} AND ${inChannel}`).raw();
    this.selectKeen = column(
      db,
      `SELECT user FROM preferences WHERE name = 'notify' AND value = '"all"' AND ${inChannel}`,
    );
    this.insertDefault = db.prepare('INSERT INTO default_channels VALUES (?, ?)');
    const stored = db.prepare<[], [Stamp, string]>('SELECT * FROM default_channels').raw();
    for (const [stamp, json] of stored.all())
      this.remember(stamp, JSON.parse(json) as string[] | null);
  }

  apply({ stamp, body }: AttentionEvent<'preferences'>): void {
    for (const name of NAMES.filter((each) => body[each] !== undefined)) {
      this.upsert.run(body.user, body.channel ?? DEFAULTS, name, JSON.stringify(body[name]), stamp);
    }
    if (body.notify !== undefined) this.keen.clear();
  }

  applyDefault({ stamp, body }: AttentionEvent<'channels.default'>): void {
    this.insertDefault.run(stamp, JSON.stringify(body.channels));
    this.remember(stamp, body.channels);
  }

  /** With `channel`, it is good for that channel alone. */
  of(user: UserRecord, channel?: string): UserPreferences {
    const rows = channel ? this.selectIn.all(user.id, channel) : this.selectAll.all(user.id);
    let arrival: Stamp | undefined;
    return new UserPreferences(rows, ({ id, created }) => {
      if (this.defaults.length === 0 || created.by === user.id) return true;
      // The choice that stood when user and channel first met, so a later one moves nobody.
      const met = higher((arrival ??= this.arrivalOf(user)), created.stamp);
      return this.defaultChannels(met)?.has(id) ?? true;
    });
  }

  /** Undefined is every public channel. */
  defaultChannels(at = ABOVE_ALL): ReadonlySet<string> | undefined {
    return this.defaults.find(({ stamp }) => stamp < at)?.channels;
  }

  /** Those who may have asked to hear of every message in the channel. */
  keenOn(channel: string): readonly string[] {
    let keen = this.keen.get(channel);
    if (!keen) this.keen.set(channel, (keen = this.selectKeen.all(channel)));
    return keen;
  }

  arrivalOf(user: UserRecord): Stamp {
    return highestOf(this.log, Object.entries(user.joined));
  }

  private remember(stamp: Stamp, channels: readonly string[] | null): void {
    this.defaults.push({ stamp, channels: channels ? new Set(channels) : undefined });
    this.defaults.sort((a, b) => (a.stamp < b.stamp ? 1 : -1));
  }
}
