import { z } from 'zod';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { reactionFromName } from '../../../shared/text/emoji.ts';
import { spellingOf } from '../../api/react.ts';
import { parseArguments, textArgument } from '../arguments.ts';
import { SlackRefusal } from '../errors.ts';
import type { Fields } from '../fields.ts';
import { type Call, itemOf, type Methods, namedChannel } from './call.ts';
import { lazily } from './paging.ts';

const nameSchema = z.object({ name: textArgument.default('') });

export const reactionMethods: Methods = {
  'reactions.add': { writes: true, run: (call) => react(call, true) },
  'reactions.remove': { writes: true, run: (call) => react(call, false) },
  'reactions.get': {
    async run(call) {
      const message = call.chat.history.get(call.actor, (await itemOf(call)).id);
      return { type: 'message', channel: message.channel, message: call.view.current(message) };
    },
  },
};

async function react(call: Call, isOn: boolean): Promise<Fields> {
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

export const pinMethods: Methods = {
  'pins.add': { writes: true, run: (call) => pin(call, true) },
  'pins.remove': { writes: true, run: (call) => pin(call, false) },
  'pins.list': {
    run(call) {
      const { chat, actor, view } = call;
      const { ids } = chat.history.listPins(actor, namedChannel(call).id, {
        limit: LIMITS.pageMessages,
      });
      const versions = chat.history.versions(actor, ids.reverse());
      return { items: lazily(versions, ({ message, slack }) => view.pin(message, slack)) };
    },
  },
};

async function pin(call: Call, isOn: boolean): Promise<Fields> {
  const { changed } = await call.chat.messages.pin(call.actor, (await itemOf(call)).id, isOn);
  if (changed) return {};
  throw isOn
    ? new SlackRefusal('already_pinned', 'That message is already pinned')
    : new SlackRefusal('no_pin', 'That message is not pinned');
}
