import type { AccountTables } from '../accounts/tables.ts';
import { Context } from '../core/context.ts';
import type { Subject } from '../core/subject.ts';
import { Devices } from './devices.ts';
import { PUSH_BODIES } from './events.ts';
import { PushCommands, type PushTables } from './push-commands.ts';

/** The browsers that have asked for Web Push. Sending to them is for server/api/push. */
export const pushSubject: Subject<
  typeof PUSH_BODIES,
  AccountTables,
  PushTables,
  { readonly push: PushCommands }
> = {
  bodies: PUSH_BODIES,
  audiences: { 'push.subscribe': 'nobody', 'push.unsubscribe': 'nobody' },
  audited: { 'push.subscribe': false, 'push.unsubscribe': false },
  revoking: ['push.unsubscribe'],
  tables: { push_subscriptions: 'id' },
  open: ({ sql }) => ({ devices: new Devices(sql) }),
  apply: ({ devices }, event) => devices.apply(event),
  serve: (services) => ({ push: new PushCommands(new Context(services)) }),
};
