import type { z } from 'zod';
import { formatStamp, ORIGIN_LENGTH, STAMP_ALPHABET } from '../../../shared/time/stamp.ts';
import { Meta } from '../../store/meta.ts';
import type { CredentialCommands } from '../accounts/credential-commands.ts';
import type { Directory } from '../channels/permissions.ts';
import { Context } from '../core/context.ts';
import { did, listed } from '../core/deeds.ts';
import { snapshotLine, type Subject } from '../core/subject.ts';
import type { History } from '../messages/history.ts';
import type { MessageCommands } from '../messages/message-commands.ts';
import { BotCommands } from './bot-commands.ts';
import { BotSockets, Interactions } from './interactions.ts';
import { BotDirectory } from './bots.ts';
import { Ephemerals, Replies } from './replies.ts';
import { Endpoints } from './endpoints.ts';
import { BOT_BODIES } from './events.ts';
import { Forms } from './forms.ts';
import { type Kit, SignalAllowance, Timers } from './kit.ts';
import { Places } from './places.ts';
import { Relay } from './relay.ts';
import { ticketSchema, SignedTickets } from './tickets.ts';

/** For any other leave that a bot carries from one replica to another. */
type TicketsFor = <T>(purpose: string, schema: z.ZodType<T>) => SignedTickets<T>;

/** Bots that people talk to. Their settings are in the log, and all else passes as signals. */
export const botSubject: Subject<
  typeof BOT_BODIES,
  Directory,
  { readonly bots: BotDirectory },
  {
    readonly bots: BotCommands;
    readonly botEndpoints: Endpoints;
    readonly botPlaces: Places;
    readonly botSockets: BotSockets;
    readonly interactions: Interactions;
    readonly replies: Replies;
    readonly ephemerals: Ephemerals;
    readonly forms: Forms;
    readonly ticketsFor: TicketsFor;
    readonly stopBots: () => void;
  },
  {
    readonly credentials: CredentialCommands;
    readonly messages: MessageCommands;
    readonly history: History;
  }
> = {
  bodies: BOT_BODIES,
  audiences: {
    'bot.update': 'everyone',
    // A URL can hold a secret, and only a replica that has every channel may call it.
    'bot.endpoint': 'nobody',
  },
  audited: {
    'bot.update': ({ user, commands = [], events, by }) =>
      did('bots', 'bot.update', by)`changed ${{ user }}: ${listed([
        ...commands.map(({ command, removed }) => `${removed ? 'removed' : 'set'} ${command}`),
        events && 'chose its events',
      ])}`,
    'bot.endpoint': ({ user, url, newSecret, by }) =>
      did('bots', 'bot.endpoint', by)`changed ${{ user }}: ${listed([
        url === '' && 'no request URL',
        !!url && `a request URL at ${URL.parse(url)?.host}`,
        newSecret && 'a new signing secret',
      ])}`,
  },
  revoking: ['bot.endpoint'],
  isDirectory: true,
  open: ({ users }) => ({ bots: new BotDirectory(users) }),
  apply: ({ bots }, event) => bots.apply(event),

  serve(services) {
    const { replica, scheduler, keys, randomBytes, messages, history, logger } = services;
    const drawId = (): string => {
      const digits = [...randomBytes(ORIGIN_LENGTH)].map((byte) => byte % STAMP_ALPHABET.length);
      const origin = digits.map((digit) => STAMP_ALPHABET[digit]).join('');
      return formatStamp({ ms: replica.nowMs(), counter: 0 }, origin);
    };
    const timers = new Timers(scheduler);
    const ticketsFor: TicketsFor = (purpose, schema) =>
      new SignedTickets(keys.credential, purpose, schema);
    const tickets = ticketsFor('interaction', ticketSchema);
    const context = new Context(services);
    const allowance = new SignalAllowance(timers);
    const kit: Kit = { context, messages, history, timers, allowance, tickets, logger, drawId };

    const ephemerals = new Ephemerals(kit);
    const forms = new Forms(kit);
    const replies = new Replies(kit, ephemerals);
    const botSockets = new BotSockets(kit, replies, forms);
    const relay = new Relay(replica.topics, timers, botSockets, drawId, () =>
      replica.meteredRoundTripMs(),
    );
    const interactions = new Interactions(kit, relay, ephemerals, forms);
    const bots = new BotCommands(new Context(services), services.credentials);
    const botPlaces = new Places(replica, services.jobs, new Meta(services.state.tables.db));
    const botEndpoints = new Endpoints(new Context(services), bots, botPlaces, keys.credential);
    const stopBots = (): void => {
      timers.close();
      relay.close();
      botPlaces.close();
    };
    return {
      bots,
      botEndpoints,
      botPlaces,
      botSockets,
      interactions,
      replies,
      ephemerals,
      forms,
      ticketsFor,
      stopBots,
    };
  },

  stop: ({ stopBots }) => stopBots(),

  snapshot: ({ users, bots }) => [
    ...bots.commands().map((command) => snapshotLine('command', command)),
    ...bots.withEndpoints().map((bot) => {
      const parts = (['url', 'begins', 'newSecret'] as const).map(
        (part) => bots.endpointEvent(bot, part)?.stamp,
      );
      return snapshotLine('bot endpoint', [bot, ...parts]);
    }),
    ...users
      .all()
      .filter(({ id, bot }) => bot && bots.eventsOf(id) !== 'all')
      .map(({ id }) => snapshotLine('bot events', [id, bots.eventsOf(id)]))
      .sort(),
  ],
};
