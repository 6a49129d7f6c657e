// How each person wants to hear of things. Each setting is a register: the highest stamp wins.
//
// Every public channel is on everyone's list until an admin chooses default channels. From then on a
// newcomer starts with those, and a new channel is only on its creator's list. Nobody loses a channel.
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type {
  ChannelPreferences,
  Notify,
  Preferences,
  QuietHours,
  UpdateChannelPreferences,
  UpdatePreferences,
} from '../../../shared/protocol/preferences.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { requireAdmin, requireReader, requireUser } from '../accounts/permissions.ts';
import type { UserRecord } from '../accounts/users.ts';
import type { ChannelRecord } from '../channels/channels.ts';
import { type Directory, readableChannel } from '../channels/permissions.ts';
import { canRead, readableChannels } from '../core/access.ts';
import { type Actor, idOf } from '../core/actor.ts';
import type { Context } from '../core/context.ts';
import type { Storage } from '../core/subject.ts';
import { ABOVE_ALL, higher, highestOf } from '../core/view.ts';
import type { ATTENTION_BODIES, AttentionEvent } from './events.ts';
import { firstOf } from './lists.ts';
import type { Markers } from './markers.ts';
import type { SavedTable } from './saved.ts';

const NAMES = ['listed', 'starred', 'notify', 'quietHours'] as const;
type Name = (typeof NAMES)[number];
type Settings = Pick<AttentionEvent<'preferences'>['body'], Name>;
type Row = { channel: string; name: Name; value: string; stamp: Stamp };

/** In place of a channel, for a user's defaults. */
const DEFAULTS = '';
const IN_CHANNEL = `channel IN (?, '${DEFAULTS}')`;

/** What one user has chosen, and what holds where they have not. */
export class UserPreferences {
  private readonly settings = new Map<string, Settings>();

  constructor(
    rows: readonly Row[],
    private readonly startsWith: (channel: ChannelRecord) => boolean,
  ) {
    for (const { channel, name, value } of rows) {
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

export class PreferenceTable {
  /** By channel. Every post asks, and it seldom changes. */
  private readonly keen = new Map<string, readonly string[]>();
  /** Each choice of default channels, highest first. Admins make few. */
  private readonly defaults: { stamp: Stamp; channels: ReadonlySet<string> | undefined }[] = [];

  constructor(
    private readonly tables: Storage & Directory,
    private readonly markers: Markers,
  ) {
    const stored = tables.sql.rows<{ stamp: Stamp; channels: string }>(
      'SELECT * FROM default_channels',
    );
    for (const { stamp, channels } of stored)
      this.remember(stamp, JSON.parse(channels) as string[] | null);
  }

  apply({ stamp, body }: AttentionEvent<'preferences'>): void {
    for (const name of NAMES.filter((each) => body[each] !== undefined)) {
      const upsert = `INSERT INTO preferences VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE
        SET value = excluded.value, stamp = excluded.stamp WHERE excluded.stamp > stamp`;
      this.tables.sql.run(
        upsert,
        body.user,
        body.channel ?? DEFAULTS,
        name,
        JSON.stringify(body[name]),
        stamp,
      );
    }
    if (body.notify !== undefined) this.keen.clear();
  }

  applyDefault({ stamp, body }: AttentionEvent<'channels.default'>): void {
    this.tables.sql.run(
      'INSERT INTO default_channels VALUES (?, ?)',
      stamp,
      JSON.stringify(body.channels),
    );
    this.remember(stamp, body.channels);
  }

  /** With `channel`, it is good for that channel alone. */
  of(user: UserRecord, channel?: string): UserPreferences {
    const { sql } = this.tables;
    const select = 'SELECT channel, name, value, stamp FROM preferences WHERE user = ?';
    const all = channel
      ? sql.rows<Row>(`${select} AND ${IN_CHANNEL}`, user.id, channel)
      : sql.rows<Row>(select, user.id);
    const rows = all.filter((row) => !this.hasResumed(row));
    let arrival: Stamp | undefined;
    return new UserPreferences(rows, ({ id, created }) => {
      if (this.defaults.length === 0 || created.by === user.id) return true;
      if (user.guest?.channels.has(id)) return true;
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
    const select = `SELECT user FROM preferences WHERE name = 'notify' AND value = '"all"' AND ${IN_CHANNEL}`;
    if (!keen) this.keen.set(channel, (keen = this.tables.sql.values(select, channel)));
    return keen;
  }

  arrivalOf(user: UserRecord): Stamp {
    return highestOf(this.tables.log, Object.entries(user.joined));
  }

  /** A closed conversation is back on the list once anything is said in it. */
  private hasResumed({ channel, name, stamp }: Row): boolean {
    const isDirect = name === 'listed' && this.tables.channels.get(channel)?.kind === 'direct';
    return isDirect && this.markers.hasMessageAbove(channel, stamp);
  }

  private remember(stamp: Stamp, channels: readonly string[] | null): void {
    this.defaults.push({ stamp, channels: channels ? new Set(channels) : undefined });
    this.defaults.sort((a, b) => (a.stamp < b.stamp ? 1 : -1));
  }
}

type Tables = Directory & { preferences: PreferenceTable; saved: SavedTable };

const setsAnything = (change: object): boolean =>
  Object.values(change).some((value) => value !== undefined);

/** A setting is written even if it is already so, to outweigh a change that has not arrived. */
export class PreferenceCommands {
  constructor(private readonly context: Context<Tables, typeof ATTENTION_BODIES>) {}

  get(actor: Actor): Preferences {
    const { tables } = this.context;
    const user = requireUser(tables, actor);
    const own = tables.preferences.of(user);
    return {
      notify: own.notify,
      ...(own.quietHours && { quietHours: own.quietHours }),
      channels: readableChannels(tables, actor).map((channel) => own.in(channel)),
      saved: firstOf(tables.saved.ids(user.id), LIMITS.pageMessages),
    };
  }

  update(actor: Actor, { notify, quietHours }: UpdatePreferences): Promise<Preferences> {
    return this.context.write((emit) => {
      const user = requireUser(this.context.tables, actor).id;
      if (setsAnything({ notify, quietHours })) emit('preferences', { user, notify, quietHours });
      return this.get(actor);
    });
  }

  in(actor: Actor, reference: string): ChannelPreferences {
    const { tables } = this.context;
    const user = requireUser(tables, actor);
    const channel = readableChannel(tables, actor, reference);
    return tables.preferences.of(user, channel.id).in(channel);
  }

  hasLeft(actor: Actor, reference: string): boolean {
    const { tables } = this.context;
    const channel = readableChannel(tables, actor, reference);
    return tables.preferences.of(requireUser(tables, actor), channel.id).hasLeft(channel);
  }

  updateIn(
    actor: Actor,
    reference: string,
    { listed, starred, notify }: UpdateChannelPreferences,
  ): Promise<ChannelPreferences> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      const user = requireUser(tables, actor).id;
      const channel = readableChannel(tables, actor, reference).id;
      const change = { listed, starred, notify };
      if (setsAnything(change)) emit('preferences', { user, channel, ...change });
      return this.in(actor, channel);
    });
  }

  /** Null is every public channel. */
  defaultChannels(actor: Actor): string[] | null {
    const { tables } = this.context;
    requireReader(tables, actor);
    const channels = tables.preferences.defaultChannels();
    return channels ? [...channels].filter((id) => canRead(tables, actor, id)) : null;
  }

  setDefaultChannels(actor: Actor, references: readonly string[] | null): Promise<string[] | null> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      requireAdmin(tables, actor, "choose newcomers' channels");
      const chosen = references?.map((reference) => readableChannel(tables, actor, reference));
      if (chosen?.some(({ kind }) => kind !== 'public')) {
        throw new Refusal('invalid_request', 'channels: newcomers can start only in public ones');
      }
      const channels = chosen ? [...new Set(chosen.map(({ id }) => id))].sort() : null;
      emit('channels.default', { channels, by: idOf(actor) });
      return channels;
    });
  }
}
