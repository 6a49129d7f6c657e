import { z } from 'zod';
import {
  addEmojiSchema,
  emojiListSchema,
  emojiNameSchema,
  emojiResponseSchema,
} from '../../../shared/protocol/emoji.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { DailyLimit } from '../password-limits.ts';
import type { ApiServices } from '../services.ts';
import type { Router } from './router.ts';

const nameParams = z.object({ name: emojiNameSchema });

export function emojiRoutes(router: Router, { chat, clock }: ApiServices): void {
  const additions = new DailyLimit(clock, LIMITS.emojiAddedPerDay, 'add an emoji');

  router.get(
    '/emoji',
    {
      schema: {
        operationId: 'listEmoji',
        summary: "List the workspace's own emoji",
        response: { 200: emojiListSchema },
      },
    },
    ({ actor }) => ({ emoji: chat.emoji.list(actor) }),
  );

  router.put(
    '/emoji/:name',
    {
      schema: {
        operationId: 'addEmoji',
        summary: 'Add an emoji, or give one of yours another picture',
        params: nameParams,
        body: addEmojiSchema,
        response: { 200: emojiResponseSchema },
        refusals: ['name_taken', 'file_not_found', 'too_large'],
      },
    },
    ({ actor, params, body, patience }) =>
      additions.spend(chat.accounts.me(actor).id, async () => ({
        emoji: await chat.emoji.add(actor, params.name, body.file, patience.leftMs()),
      })),
  );

  router.delete(
    '/emoji/:name',
    {
      schema: {
        operationId: 'removeEmoji',
        summary: 'Remove an emoji (admin, or whoever added it)',
        params: nameParams,
        response: { 200: emojiResponseSchema },
        refusals: ['not_found'],
      },
    },
    async ({ actor, params }) => ({ emoji: await chat.emoji.remove(actor, params.name) }),
  );
}
