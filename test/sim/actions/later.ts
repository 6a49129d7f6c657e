import { actingAs } from '../../../server/chat/core/actor.ts';
import { originOf, replicaOf } from '../../../shared/time/stamp.ts';

const soon = (replica, random) => Math.ceil(replica.nowMs()) + random.pick([100, 500, 1500]);

/** What these set is carried out by each replica's own job. */
export const LATER_ACTIONS = [
  {
    name: 'schedule',
    weight: 2,
    act({ chat, replica, random, actor, channel, run }) {
      const at = soon(replica, random);
      const content = { text: `later ${random.pick(['one', 'two', 'three'])}` };
      const waiting = random.pick(
        run.state.tables.sql.rows('SELECT schedule, user FROM scheduled ORDER BY schedule'),
      );
      if (!waiting || random.chance(0.3)) return chat.scheduled.add(actor, channel.id, content, at);
      const [author, id] = [actingAs(waiting.user), waiting.schedule];
      if (random.chance(0.4)) return chat.scheduled.cancel(author, id);
      return chat.scheduled.change(author, id, random.pick([{ content }, { at }]));
    },
  },
  {
    name: 'remind',
    weight: 1,
    needsMessage: true,
    act: ({ chat, replica, random, actor, message }) =>
      chat.reminders.set(actor, message.id, random.chance(0.8) ? soon(replica, random) : undefined),
  },
];

/** The others' turns would make every run a minute longer, so only those that must come are awaited. */
export function* dueWork({ tables: { schedules, reminders } }, replica) {
  const isFirst = (cause) => replicaOf(originOf(cause)) === replica.identity.id;
  const isErased = (id) => schedules.get(id)?.version.body.text === undefined;
  const byMs = replica.nowMs();
  const isAwaited = ({ id, cause }) => (isFirst(cause) && replica.isFitToAct()) || isErased(id);
  if (schedules.due(byMs).some(isAwaited)) yield 'a scheduled post is still due';
  if (reminders.due(byMs).some(({ choice }) => isFirst(choice) && replica.isFitToAct()))
    yield 'a reminder is still due';
}

export function* scheduleProblems({ state: { tables } }) {
  for (const id of tables.sql.values('SELECT DISTINCT schedule FROM schedule_events')) {
    const { version, cancel, done, isWaiting, owed } = tables.schedules.get(id) ?? {};
    if (!version || isWaiting || owed) continue;
    const messages = new Set(
      done.flatMap(({ body }) => (body.post ? tables.links.idOf(body.post) : [])),
    );
    if (messages.size > 1) yield `${id} became ${messages.size} messages`;
    if (version.body.text !== undefined) yield `${id} has ended, and kept its text`;
    const stands = [...messages].some((post) => tables.messages.post(post).body.text !== undefined);
    if (cancel && stands) yield `${id} was cancelled, and its message stands`;
  }
}
