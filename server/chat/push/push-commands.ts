import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Subscribe } from '../../../shared/protocol/push.ts';
import { requireOwner } from '../accounts/permissions.ts';
import type { AccountTables } from '../accounts/tables.ts';
import type { Actor } from '../core/actor.ts';
import type { Context } from '../core/context.ts';
import { derivedId } from '../core/ids.ts';
import type { Devices } from './devices.ts';
import type { Device, PUSH_BODIES } from './events.ts';

export interface PushTables {
  readonly devices: Devices;
}

/** Who wants pushes, and where. `key` is always the workspace's present VAPID public key. */
export class PushCommands {
  constructor(private readonly context: Context<AccountTables & PushTables, typeof PUSH_BODIES>) {}

  /** It may name people who no longer have a device, but leaves out nobody who has one. */
  get owners(): ReadonlySet<string> {
    return this.context.tables.devices.owners;
  }

  /** The caller owes that the endpoint is allowed. A page repeats this, so no change is no event. */
  subscribe(actor: Actor, { endpoint, keys, hideText }: Subscribe, key: string): Promise<Device> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      const user = this.person(actor);
      const session = (actor.kind === 'user' && actor.credential) || '';
      const id = derivedId('K', ['push', endpoint]);
      const { p256dh, auth } = keys;
      const device = {
        id,
        user,
        session,
        endpoint,
        p256dh,
        auth,
        key,
        hideText: hideText || undefined,
      };
      const open = this.devicesOf(user, key);
      if (open.some((each) => JSON.stringify(each) === JSON.stringify(device))) return device;

      // Clearing out here bounds a person's rows, however many browsers they have been through.
      const others = open.filter((each) => each.id !== id).slice(0, LIMITS.pushDevices - 1);
      const kept = new Set([id, ...others.map((each) => each.id)]);
      for (const each of tables.devices.of(user)) {
        if (!kept.has(each.id)) emit('push.unsubscribe', { id: each.id });
      }
      emit('push.subscribe', device);
      return device;
    });
  }

  list(actor: Actor, key: string): Device[] {
    return this.devicesOf(this.person(actor), key);
  }

  get(actor: Actor, id: string, key: string): Device {
    const device = this.list(actor, key).find((each) => each.id === id);
    if (device) return device;
    throw new Refusal('not_found', `You have no push subscription ${JSON.stringify(id)}.`);
  }

  /** For its owner, or when its service says that it is gone. */
  end({ id, user }: Device): Promise<void> {
    return this.context.write((emit) => {
      const isOpen = this.context.tables.devices.of(user).some((each) => each.id === id);
      if (isOpen) emit('push.unsubscribe', { id });
    });
  }

  /** Those whose sessions last. */
  devicesOf(user: string, key: string): Device[] {
    const { tables, replica } = this.context;
    return tables.devices.of(user).filter((device) => {
      const session = tables.sessions.get(device.session);
      if (device.key !== key || !session || tables.credentials.isRevoked(session)) return false;
      const guestUntil = tables.users.get(user)?.guest?.until ?? Infinity;
      return replica.nowMs() < Math.min(session.expiresAt ?? Infinity, guestUntil);
    });
  }

  private person(actor: Actor): string {
    return requireOwner(this.context.tables, actor, 'be sent pushes').id;
  }
}
