import { z } from 'zod';
import type { Message } from '../../../../shared/protocol/resources.ts';
import { parseArguments, textArgument } from '../arguments.ts';
import { SlackRefusal } from '../errors.ts';
import { nameOfReaction, reactionFromName } from '../text/emoji.ts';
import type { SlackObject } from '../view.ts';
import { locate } from './locate.ts';
import type { Call, Methods } from './method.ts';

const itemSchema = z.object({
  channel: textArgument.optional(),
  timestamp: textArgument.optional(),
  name: textArgument.default(''),
});

export const reactionMethods: Methods = {
  'reactions.add': { writes: true, run: (call) => react(call, true) },
  'reactions.remove': { writes: true, run: (call) => react(call, false) },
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

async function react(call: Call, isOn: boolean): Promise<SlackObject> {
  const named = reactionFromName(parseArguments(itemSchema, call.fields).name);
  if (!named) throw new SlackRefusal('invalid_name', 'name must be like "thumbsup"');
  const { id, reactions = [] } = await itemOf(call);
  // An emoji has several spellings in Unicode. Joining the one that is there keeps one count.
  const present = reactions.find(({ emoji }) => nameOfReaction(emoji) === nameOfReaction(named));
  const { changed } = await call.chat.messages.react(call.actor, id, present?.emoji ?? named, isOn);
  if (changed) return {};
  throw isOn
    ? new SlackRefusal('already_reacted', 'You have already reacted with that')
    : new SlackRefusal('no_reaction', 'You have not reacted with that');
}
