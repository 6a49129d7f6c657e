import { z } from 'zod';
import { reactionFromName } from '../../../shared/text/emoji.ts';
import { spellingOf } from '../../api/react.ts';
import { parseArguments, textArgument } from '../arguments.ts';
import { SlackRefusal } from '../errors.ts';
import type { Fields } from '../fields.ts';
import { itemOf } from './locate.ts';
import type { Call, Methods } from './method.ts';

const nameSchema = z.object({ name: textArgument.default('') });

export const reactionMethods: Methods = {
  'reactions.add': { writes: true, run: (call) => toggle(call, true) },
  'reactions.remove': { writes: true, run: (call) => toggle(call, false) },
  'reactions.get': {
    async run(call) {
      const message = call.chat.history.get(call.actor, (await itemOf(call)).id);
      return { type: 'message', channel: message.channel, message: call.view.current(message) };
    },
  },
};

async function toggle(call: Call, isOn: boolean): Promise<Fields> {
  const emoji = reactionFromName(parseArguments(nameSchema, call.fields).name);
  if (!emoji) throw new SlackRefusal('invalid_name', 'name must be like "thumbsup"');
  const { id } = await itemOf(call);
  const { chat, actor } = call;
  if (await chat.messages.setReaction(actor, id, spellingOf(chat, actor, id, emoji), isOn)) {
    return {};
  }
  throw isOn
    ? new SlackRefusal('already_reacted', 'You have already reacted with that')
    : new SlackRefusal('no_reaction', 'You have not reacted with that');
}
