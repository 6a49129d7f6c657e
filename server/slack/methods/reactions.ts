import { z } from 'zod';
import type { Message } from '../../../shared/protocol/messages.ts';
import { reactionFromName } from '../../../shared/text/emoji.ts';
import { react } from '../../api/react.ts';
import { parseArguments, textArgument } from '../arguments.ts';
import { SlackRefusal } from '../errors.ts';
import type { SlackObject } from '../view.ts';
import { locate } from './locate.ts';
import type { Call, Methods } from './method.ts';

const itemSchema = z.object({
  channel: textArgument.optional(),
  timestamp: textArgument.optional(),
  name: textArgument.default(''),
});

export const reactionMethods: Methods = {
  'reactions.add': { writes: true, run: (call) => toggle(call, true) },
  'reactions.remove': { writes: true, run: (call) => toggle(call, false) },
  'reactions.get': {
    async run(call) {
      const message = await itemOf(call);
      return { type: 'message', channel: message.channel, message: call.view.current(message) };
    },
  },
};

function itemOf(call: Call): Promise<Message> {
  const { channel, timestamp } = parseArguments(itemSchema, call.fields);
  if (channel && timestamp) return locate(call, channel, timestamp);
  throw new SlackRefusal('no_item_specified', 'Send "channel" and "timestamp"');
}

async function toggle(call: Call, isOn: boolean): Promise<SlackObject> {
  const emoji = reactionFromName(parseArguments(itemSchema, call.fields).name);
  if (!emoji) throw new SlackRefusal('invalid_name', 'name must be like "thumbsup"');
  const { id } = await itemOf(call);
  const { changed } = await react(call.chat, call.actor, { id, emoji }, isOn);
  if (changed) return {};
  throw isOn
    ? new SlackRefusal('already_reacted', 'You have already reacted with that')
    : new SlackRefusal('no_reaction', 'You have not reacted with that');
}
