import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type {
  ChannelPreferences,
  Preferences,
  UpdateChannelPreferences,
  UpdatePreferences,
} from '../../../shared/protocol/preferences.ts';
import { requireAdmin, requireReader, requireUser } from '../accounts/permissions.ts';
import { readableChannel } from '../channels/permissions.ts';
import { type Actor, idOf } from '../core/actor.ts';
import { firstOf } from './iterables.ts';
import type { AttentionContext } from './tables.ts';

const setsAnything = (change: object): boolean =>
  Object.values(change).some((value) => value !== undefined);

/** A setting is written even if it is already so, to outweigh a change that has not arrived. */
export class PreferenceCommands {
  constructor(private readonly context: AttentionContext) {}

  get(actor: Actor): Preferences {
    const { tables } = this.context;
    const user = requireUser(tables, actor);
    const own = tables.preferences.of(user);
    return {
      notify: own.notify,
      ...(own.quietHours && { quietHours: own.quietHours }),
      channels: tables.channels.readableBy(user.id).map((channel) => own.in(channel)),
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
    return channels ? [...channels] : null;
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
