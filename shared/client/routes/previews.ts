import type { Message } from '../../protocol/messages.ts';
import { path } from '../http.ts';
import { RouteGroup } from '../requester.ts';

export abstract class PreviewRoutes extends RouteGroup {
  /** The messages that this one links to, less those that are gone or that you may not read. */
  linkedMessages(id: string): Promise<Message[]> {
    return this.requester.field('messages', 'GET', path`/v1/messages/${id}/linked`);
  }

  /** Removes the preview of one link from your message or, with no `url`, all that it has. */
  removePreview(id: string, url?: string): Promise<Message> {
    const route = path`/v1/messages/${id}/previews`;
    return this.requester.field('message', 'DELETE', route, { query: { url } });
  }
}
