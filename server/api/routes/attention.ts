import {
  markReadResponseSchema,
  markReadSchema,
  unreadResponseSchema,
} from '../../../shared/protocol/attention.ts';
import type { ApiServices } from '../services.ts';
import { channelParams, type Router } from './router.ts';

export function unreadRoutes(router: Router, { chat, cursors }: ApiServices): void {
  router.get(
    '/unread',
    {
      schema: {
        operationId: 'listUnread',
        summary: 'Count your unread messages',
        response: { 200: unreadResponseSchema },
      },
    },
    ({ actor }) => ({ unread: chat.unread.list(actor) }),
  );

  router.put(
    '/channels/:channel/read',
    {
      schema: {
        operationId: 'markRead',
        summary: 'Mark a channel as read',
        params: channelParams,
        body: markReadSchema,
        response: { 200: markReadResponseSchema },
      },
    },
    async ({ actor, params, body, patience }) => {
      const heads = body.cursor === undefined ? undefined : cursors.decode(body.cursor).heads;
      if (heads) await patience.untilPast(heads);
      return { unread: await chat.unread.markRead(actor, params.channel, heads) };
    },
  );
}
