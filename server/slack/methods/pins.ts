import { LIMITS } from '../../../shared/protocol/limits.ts';
import { SlackRefusal } from '../errors.ts';
import type { Fields } from '../fields.ts';
import { itemOf, namedChannel } from './locate.ts';
import type { Call, Methods } from './method.ts';
import { lazily } from './paging.ts';

export const pinMethods: Methods = {
  'pins.add': { writes: true, run: (call) => toggle(call, true) },
  'pins.remove': { writes: true, run: (call) => toggle(call, false) },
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

async function toggle(call: Call, isOn: boolean): Promise<Fields> {
  const { changed } = await call.chat.messages.pin(call.actor, (await itemOf(call)).id, isOn);
  if (changed) return {};
  throw isOn
    ? new SlackRefusal('already_pinned', 'That message is already pinned')
    : new SlackRefusal('no_pin', 'That message is not pinned');
}
