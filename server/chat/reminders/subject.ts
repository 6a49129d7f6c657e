import { Refusal } from '../../../shared/protocol/errors.ts';
import type { Reminder } from '../../../shared/protocol/later.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Message } from '../../../shared/protocol/messages.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { requireUser } from '../accounts/permissions.ts';
import type { Directory } from '../channels/permissions.ts';
import { canRead } from '../core/access.ts';
import type { Actor } from '../core/actor.ts';
import type { ChannelOf, EventAudience } from '../core/audiences.ts';
import { Context } from '../core/context.ts';
import { isoTime } from '../core/events.ts';
import { toUser } from '../core/notices.ts';
import type { Subject } from '../core/subject.ts';
import { dutyFor, requireToCome } from '../core/time-to-come.ts';
import { isErased } from '../messages/events.ts';
import { readableMessage } from '../messages/permissions.ts';
import {
  REMINDER_BODIES,
  type ReminderNeeds,
  ReminderTable,
  type ReminderTables,
} from './reminder-table.ts';

type Needs = Directory & ReminderNeeds;
type ReminderContext = Context<Needs & ReminderTables, typeof REMINDER_BODIES>;

const owner = (
  { user, post }: { user: string; post: Stamp },
  channelOf: ChannelOf,
): EventAudience<{ user: string }> => ({ to: 'person', user, channel: channelOf(post) });

/** A message that comes back to someone at a time of their choosing. Attention puts it in the inbox. */
export const reminderSubject: Subject<
  typeof REMINDER_BODIES,
  Needs,
  ReminderTables,
  { readonly reminders: Reminders }
> = {
  bodies: REMINDER_BODIES,
  audiences: { 'reminder.set': owner, 'reminder.fire': owner },
  audited: { 'reminder.set': false, 'reminder.fire': false },
  tables: { reminders: 'post, user' },
  open: (earlier) => ({ reminders: new ReminderTable(earlier) }),
  apply: ({ reminders }, event) => reminders.apply(event),
  advance: ({ reminders }) => reminders.settle(),

  serve(services) {
    const context: ReminderContext = new Context(services);
    services.jobs.takeTurns({
      name: 'fire a reminder',
      wakeOn: ({ kind }) => kind === 'reminder.set',
      due: (byMs) =>
        context.tables.reminders
          .due(byMs)
          .map((row) => ({ ...row, ...dutyFor(row.choice, row.at), isForSites: true })),
      act: ({ user, post, choice }) =>
        context.write((emit) => {
          const now = context.tables.reminders.get(post, user);
          if (now?.at && now.choice === choice) emit('reminder.fire', { user, post, choice });
        }),
    });
    return { reminders: new Reminders(context) };
  },

  notices({ messages, reminders }, { stamp, body: { user, post } }) {
    const message = messages.post(post);
    if (!message) return [];
    const [id, { channel }] = [message.stamp, message.body];
    const atMs = reminders.get(id, user)?.at;
    const at = atMs ? isoTime(atMs) : undefined;
    return [
      toUser(stamp, user, { kind: 'reminder.updated', channel, id, at }),
      // By this, every client knows to count again.
      toUser(stamp, user, { kind: 'channel.read', channel }),
    ];
  },
};

export class Reminders {
  constructor(private readonly context: ReminderContext) {}

  /** Those still to come, soonest first. Each message is read when its turn comes. */
  list(actor: Actor): Iterable<Reminder> {
    const { context } = this;
    const rows = context.tables.reminders.waitingFor(requireUser(context.tables, actor).id);
    return (function* () {
      for (const { post, at } of rows) {
        const { tables } = context;
        const fold = tables.messages.fold(post);
        if (fold && !isErased(fold.post) && canRead(tables, actor, fold.post.body.channel))
          yield { at: isoTime(at), message: tables.messages.render(fold) };
      }
    })();
  }

  /** Without a time it cancels, and also takes one that has fired out of the inbox. */
  set(actor: Actor, id: Stamp, at?: number): Promise<Message> {
    return this.context.write((emit) => {
      const { tables, replica } = this.context;
      const { reminders, messages } = tables;
      const user = requireUser(tables, actor).id;
      const { fold } = readableMessage(tables, actor, id);
      const post = fold.post.stamp;
      const before = reminders.get(post, user)?.at ?? undefined;
      if (at !== undefined) {
        if (isErased(fold.post))
          throw new Refusal('message_deleted', 'The message has been deleted.');
        requireToCome(at, replica.nowMs());
        if (!before && reminders.waitingFor(user).length >= LIMITS.remindersPerUser) {
          const most = `At most ${LIMITS.remindersPerUser} of your reminders can be waiting.`;
          throw new Refusal('invalid_request', `${most} Cancel some of them first.`);
        }
      }
      if (at !== before || reminders.firings(post, user)[0])
        emit('reminder.set', { user, post, at });
      return messages.render(fold);
    });
  }
}
