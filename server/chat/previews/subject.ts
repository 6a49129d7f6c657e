import { type Media, NO_MEDIA } from '../../media/media.ts';
import type { Directory } from '../channels/permissions.ts';
import { Context } from '../core/context.ts';
import type { Subject } from '../core/subject.ts';
import type { FileTables } from '../files/tables.ts';
import type { MessageTables } from '../messages/tables.ts';
import { PREVIEW_BODIES } from './events.ts';
import { PreviewCommands, type PreviewParts, type PreviewTables } from './preview-commands.ts';
import { Previews } from './previews.ts';

/** What a message shows for its links. Fetching a page is for server/api/previews. */
export const previewSubject: Subject<
  typeof PREVIEW_BODIES,
  Directory & FileTables & MessageTables,
  PreviewTables,
  { readonly previews: PreviewCommands },
  Pick<PreviewParts, 'history' | 'blobs'> & { readonly media?: Media }
> = {
  bodies: PREVIEW_BODIES,
  audiences: { 'preview.add': 'post', 'preview.remove': 'post' },
  audited: { 'preview.add': false, 'preview.remove': false },
  erased: { 'preview.add': ({ body: { post, via } }) => JSON.stringify({ post, via }) },
  open: (earlier) => ({ previews: new Previews(earlier) }),
  apply: ({ previews }, event) => previews.apply(event),
  serve(services) {
    const { history, blobs, randomBytes, media = NO_MEDIA } = services;
    const parts = { history, blobs, randomBytes, media };
    return { previews: new PreviewCommands(new Context(services), parts) };
  },

  notices({ messages }, { stamp, kind, body }, view, wants) {
    if (kind === 'preview.add' && body.title === undefined) return [];
    const post = messages.post(body.post, view);
    if (post?.body.text === undefined || !wants(post.body.channel)) return [];
    const message = messages.render(messages.foldOf(post, view), view);
    const { channel } = message;
    const audience = { to: 'channel', channel } as const;
    return [{ stamp, event: { kind: 'preview.updated', message }, audience, channel }];
  },
};
