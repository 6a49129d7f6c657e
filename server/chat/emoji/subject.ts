import type { Directory } from '../channels/permissions.ts';
import { Context } from '../core/context.ts';
import { did } from '../core/deeds.ts';
import type { Subject } from '../core/subject.ts';
import type { Attachments } from '../files/attachments.ts';
import type { FileTables } from '../files/tables.ts';
import { EmojiCommands, type EmojiTables } from './emoji-commands.ts';
import { EmojiTable } from './emoji-table.ts';
import { EMOJI_BODIES } from './events.ts';

/** The workspace's own emoji. A text or a reaction holds only `:name:`, which readers look up. */
export const emojiSubject: Subject<
  typeof EMOJI_BODIES,
  Directory & FileTables,
  EmojiTables,
  { readonly emoji: EmojiCommands },
  { readonly attachments: Attachments }
> = {
  bodies: EMOJI_BODIES,
  audiences: { 'emoji.add': 'everyone', 'emoji.remove': 'everyone' },
  audited: {
    'emoji.add': ({ name, user }) => did('settings', 'emoji.add', user)`added the emoji :${name}:`,
    'emoji.remove': ({ name, by }) =>
      did('settings', 'emoji.remove', by)`removed the emoji :${name}:`,
  },
  tables: { emoji: 'name' },
  open: (earlier) => ({ emoji: new EmojiTable(earlier) }),
  apply: ({ emoji }, event) => emoji.apply(event),
  serve: (services) => ({ emoji: new EmojiCommands(new Context(services), services.attachments) }),

  notices({ emoji }, { stamp, body: { name } }) {
    if (emoji.winnerFor(name) !== stamp) return [];
    const file = emoji.get(name)?.file;
    const event = { kind: 'emoji.updated', name, emoji: file && { name, file } } as const;
    return [{ stamp, event, audience: { to: 'everyone' } }];
  },
};
