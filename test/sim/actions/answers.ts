import { actingAs, OPERATOR } from '../../../server/chat/core/actor.ts';

/** An answer that this replica takes to be streaming, wherever it began. */
function anyOpen({ run, chat, random }) {
  const { unended } = run.state.tables;
  const id = random.pick(unended.all(10).filter((one) => unended.isOpen(one)));
  return id && { id, author: actingAs(chat.history.get(OPERATOR, id).author.id) };
}

export const ANSWER_ACTIONS = [
  {
    name: 'start answer',
    weight: 2,
    act({ chat, actor, channel, message, random }) {
      const key = random.chance(0.2) ? `answer ${channel.id}` : undefined;
      return chat.answers.start(actor, channel.id, { key, replyTo: message?.id });
    },
  },
  {
    name: 'go on with answer',
    weight: 4,
    act(scene) {
      const { chat, actor, random } = scene;
      const { id, author } = anyOpen(scene) ?? {};
      if (!id) return;
      const more = { text: `${random.base36(random.int(1, 9))} ` };
      if (random.chance(0.5)) return chat.answers.append(author, id, more);
      return random.chance(0.5)
        ? chat.answers.end(author, id, more)
        : chat.answers.interrupt(actor, id);
    },
  },
];
