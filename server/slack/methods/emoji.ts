import type { Methods } from './call.ts';

export const emojiMethods: Methods = {
  'emoji.list': {
    run({ chat, actor, view }) {
      const urls = chat.emoji.list(actor).map(({ name, file }) => [name, view.baseUrl + file.url]);
      return { emoji: Object.fromEntries(urls) as Record<string, string> };
    },
  },
};
