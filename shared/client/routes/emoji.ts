import type { CustomEmoji } from '../../protocol/emoji.ts';
import { path } from '../http.ts';
import { RouteGroup } from '../requester.ts';

export abstract class EmojiRoutes extends RouteGroup {
  /** The workspace's own emoji, by name. */
  emoji(): Promise<CustomEmoji[]> {
    return this.requester.field('emoji', 'GET', '/v1/emoji');
  }

  /** `file` is the ID of a picture that you have uploaded. */
  addEmoji(name: string, file: string): Promise<CustomEmoji> {
    return this.requester.field('emoji', 'PUT', path`/v1/emoji/${name}`, { body: { file } });
  }

  removeEmoji(name: string): Promise<CustomEmoji> {
    return this.requester.field('emoji', 'DELETE', path`/v1/emoji/${name}`);
  }
}
