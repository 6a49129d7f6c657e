import assert from 'node:assert';
import { OPERATOR } from '../../../server/chat/core/actor.ts';

export const SEARCH_ACTIONS = [
  {
    name: 'search',
    weight: 1,
    needsMessage: true,
    async act({ chat, channel, message, isDamaged }) {
      // History may still have in memory a post that is damaged on disk, where search reads it.
      const matching = () =>
        chat.history
          .page(OPERATOR, channel.id, { limit: 1000 })
          .messages.filter(({ author, deleted }) => author.id === message.author.id && !deleted)
          .map(({ id }) => id)
          .filter((id) => !isDamaged(id))
          .reverse();
      const before = matching();
      const request = { channel: channel.id, from: message.author.id, limit: 1000 };
      const found = (await chat.search.find(OPERATOR, request)).map(({ id }) => id);
      // Events go on arriving during a search.
      const after = matching();
      const throughout = (id) => before.includes(id) && after.includes(id);
      assert.deepEqual(found.filter(throughout), before.filter(throughout));
    },
  },
];
