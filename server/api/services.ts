import type { DiskUse } from '../../shared/protocol/replicas.ts';
import type { SystemClock } from '../../shared/time/system-clock.ts';
import type { Chat } from '../chat/chat.ts';
import type { Actor } from '../chat/core/actor.ts';
import type { Cursors } from '../replica/cursors.ts';
import type { Logger, Scheduler } from '../replica/ports.ts';
import type { Replica } from '../replica/replica.ts';
import type { Acquaintances } from './acquaintances.ts';
import type { Feed } from './feed.ts';
import type { Gate } from './gate.ts';
import type { Pusher } from './push/pusher.ts';
import type { SignOn } from './sign-on/sign-on.ts';
import type { Turns } from '../replica/turns.ts';
import type { Upgrades } from './upgrades.ts';

/** What every way in is handed: `/v1`, the stream, and Slack's API. */
export interface ApiServices {
  readonly replica: Replica;
  readonly chat: Chat;
  readonly acquaintances: Acquaintances;
  readonly cursors: Cursors;
  readonly clock: SystemClock;
  readonly scheduler: Scheduler;
  readonly logger: Logger;
  /** Where people reach this replica, for links. It is known only once the port is bound. */
  readonly publicUrl: () => string;
  /** The same, if the operator has named it. It then stands for whatever address a request used. */
  readonly advertisedUrl?: string;
  readonly signOn?: SignOn;
  readonly pusher: Pusher;
  /** Challenges the URL first, in whatever protocol bots are called. */
  readonly setRequestUrl: (actor: Actor, bot: string, url: string) => Promise<void>;
  readonly diskUse?: () => DiskUse | undefined;
  readonly gate: Gate;
  readonly feed: Feed;
  readonly turns: Turns;
  readonly upgrades: Upgrades;
}
