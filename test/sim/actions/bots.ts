import { actingAs, OPERATOR } from '../../../server/chat/core/actor.ts';

// Few, so that bots on different replicas often claim the same one.
const COMMANDS = ['/deploy', '/page'];

const connected = new WeakMap();

/** Connects every bot that this replica knows. Each answers a command in the channel. */
function connectBots(chat) {
  const known = connected.get(chat) ?? new Set();
  connected.set(chat, known);
  for (const { id, bot, deactivated } of chat.accounts.list(OPERATOR)) {
    if (!bot || deactivated || known.has(id)) continue;
    known.add(id);
    const call = async (prepare) => ({
      reply: { content: { text: prepare().deed.text }, isPublic: true },
    });
    chat.botSockets.add({ actor: actingAs(id), call });
  }
}

export const BOT_ACTIONS = [
  {
    name: 'set up bot',
    weight: 2,
    act({ chat, other, random }) {
      if (random.chance(0.5)) connectBots(chat);
      const commands = COMMANDS.filter(() => random.chance(0.6)).map((command) => {
        return { command, description: random.base36(1) };
      });
      const events = random.pick([undefined, 'all', ['app_mention']]);
      return chat.bots.update(OPERATOR, other.id, { commands, events });
    },
  },
  {
    name: 'set bot endpoint',
    weight: 1,
    act({ chat, other, random }) {
      if (random.chance(0.3)) return chat.botEndpoints.replaceSecret(OPERATOR, other.id);
      const url = random.pick(['', 'https://a.example/', 'https://b.example/']);
      return chat.botEndpoints.setUrl(OPERATOR, other.id, url);
    },
  },
  {
    name: 'run command',
    weight: 2,
    async act({ chat, actor, channel, random }) {
      const text = `ran ${random.base36(12)}`;
      await chat.interactions.run(actor, channel.id, { command: random.pick(COMMANDS), text });
      const { messages } = chat.history.page(OPERATOR, channel.id, { limit: 100 });
      if (messages.filter((one) => one.text === text).length > 1) throw new Error('it ran twice');
    },
  },
];
