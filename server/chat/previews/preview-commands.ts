import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Message } from '../../../shared/protocol/messages.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Blobs } from '../../blobs/blobs.ts';
import { type Description, type Media, THUMBNAIL_TYPE } from '../../media/media.ts';
import { isAdmin } from '../accounts/permissions.ts';
import type { Directory } from '../channels/permissions.ts';
import { type Actor, idOf } from '../core/actor.ts';
import type { Context } from '../core/context.ts';
import { type RandomBytes, randomId } from '../core/ids.ts';
import type { StoredFile } from '../files/events.ts';
import { isErased } from '../messages/events.ts';
import type { History } from '../messages/history.ts';
import { contentOf } from '../messages/message-reader.ts';
import { readablePost } from '../messages/permissions.ts';
import type { MessageTables } from '../messages/tables.ts';
import type { PREVIEW_BODIES } from './events.ts';
import type { Previews } from './previews.ts';

export interface PreviewTables {
  readonly previews: Previews;
}

/** A link of a message, which no replica is known to have fetched. */
export interface Unfetched {
  readonly post: Stamp;
  readonly author: string;
  readonly url: string;
}

/** What a page says of itself. */
export interface Summary {
  readonly title: string;
  readonly description?: string;
  readonly picture?: Uint8Array;
}

export interface PreviewParts {
  readonly history: History;
  readonly blobs: Blobs;
  readonly media: Media;
  readonly randomBytes: RandomBytes;
}

/** Decoding is shared fairly among uploaders. All previews count as one, and so hold up no person. */
const UPLOADER = 'previews';

export class PreviewCommands {
  constructor(
    private readonly context: Context<
      Directory & MessageTables & PreviewTables,
      typeof PREVIEW_BODIES
    >,
    private readonly parts: PreviewParts,
  ) {}

  /** Nothing of a linked message is stored with the link: it is read now, with the reader's rights. */
  linkedFrom(actor: Actor, id: Stamp): Message[] {
    const { tables } = this.context;
    const { post } = readablePost(tables, actor, id);
    if (isErased(post)) return [];
    const { messages } = tables.previews.linksOf(tables.messages.amended(post));
    const ids = new Set(messages.map((linked) => tables.links.idOf(linked)));
    return [...this.parts.history.messages(actor, ids)].filter(({ deleted }) => !deleted);
  }

  /** As in Slack, a bot's message in Slack's form gets no preview, nor does one that has cards. */
  unfetchedIn(id: Stamp): Unfetched[] {
    const { messages, previews } = this.context.tables;
    const post = messages.post(id);
    if (!post || isErased(post)) return [];
    const fold = messages.amended(post);
    const { cards, slack } = contentOf(fold);
    if (cards || slack !== undefined) return [];
    const { added } = previews.recordOf(fold);
    if (added.length >= LIMITS.previewFetchesPerMessage) return [];
    return previews
      .linksOf(fold)
      .pages.filter((url) => !added.some(({ body }) => body.url === url))
      .map((url) => ({ post: post.stamp, author: post.body.author, url }));
  }

  isUnfetched({ post, url }: Unfetched): boolean {
    return this.unfetchedIn(post).some((link) => link.url === url);
  }

  /** Records a fetch, unless the link has gone or been fetched meanwhile. */
  async add(
    link: Unfetched,
    { title, description, picture }: Partial<Summary> = {},
  ): Promise<void> {
    const { blobs, randomBytes } = this.parts;
    const write = (file?: StoredFile): Promise<void> =>
      this.context.write((emit) => {
        const { post, url } = link;
        if (this.isUnfetched(link)) emit('preview.add', { post, url, title, description, file });
      });
    // Only a thumbnail is kept: it is small, and our own encoder made it.
    const given = picture && (await this.decode(picture));
    const small = given?.smallThumbnail ?? given?.thumbnail;
    const { width, height } = (small && (await this.decode(small))) ?? {};
    if (!small || !width) return write();
    const file = { id: randomId('F', randomBytes), name: 'preview.webp', type: THUMBNAIL_TYPE };
    return blobs.admitChunks([small], (blob) => write({ ...file, ...blob, width, height }));
  }

  /** Without `url`, all that the message has had. */
  remove(actor: Actor, id: Stamp, url?: string): Promise<Message> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      const { post } = readablePost(tables, actor, id);
      if (post.body.author !== idOf(actor) && !isAdmin(tables, actor)) {
        throw new Refusal(
          'forbidden',
          "Only a message's author or an admin can remove its preview.",
        );
      }
      const { added, removed } = tables.previews.recordOf(tables.messages.amended(post));
      for (const { stamp, body } of added) {
        if (removed.has(body.url) || (url ?? body.url) !== body.url) continue;
        emit('preview.remove', { post: body.post, preview: stamp, by: idOf(actor) });
      }
      return this.parts.history.get(actor, id);
    });
  }

  /** Nothing, if it is no picture, is too large, or finds no room on the disk. */
  private decode(bytes: Uint8Array): Promise<Description['picture']> {
    const { blobs, media } = this.parts;
    return blobs.store
      .receive((incoming) => incoming.fill([bytes]).then(() => media.prepare(incoming, UPLOADER)))
      .then(
        ({ picture }) => picture,
        () => undefined,
      );
  }
}
