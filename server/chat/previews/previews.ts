// What a message shows for its links to the web.
//
// A preview belongs to a message and a link, and shows while the message's text has that link. So an
// edit needs no word from here, whichever side of a partition it was made on. If two replicas fetched
// one link, the lower stamp that found something stands. A removal is of the link, for good: it also
// hides a preview that was made at the same time, and outlasts any edit.
import { LRUCache } from 'lru-cache';
import type { Preview } from '../../../shared/protocol/messages.ts';
import { type Links, linksIn } from '../../../shared/text/links.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { decode, decodeAs } from '../core/events.ts';
import type { Storage } from '../core/subject.ts';
import { besideChannel } from '../files/file-uses.ts';
import { type FileTables, shareFile } from '../files/tables.ts';
import { decodePost } from '../messages/events.ts';
import { isEscaped } from '../messages/mentions.ts';
import { contentOf, type Fold } from '../messages/message-reader.ts';
import type { MessageTables } from '../messages/tables.ts';
import { PREVIEW_BODIES, type PreviewEvent } from './events.ts';

type Amended = Omit<Fold, 'toggles'>;
type Added = PreviewEvent<'preview.add'>;

/** A message is read again for each reaction to it, and a long text is slow to parse. */
const REMEMBERED_TEXTS = 500;

export class Previews {
  private readonly links = new LRUCache<Stamp, Links>({ max: REMEMBERED_TEXTS });

  constructor(private readonly tables: Storage & FileTables & MessageTables) {
    tables.messages.showPreviews((fold) => this.shownIn(fold));
  }

  apply(event: PreviewEvent): void {
    const { log, fileUses, writer } = this.tables;
    const { stamp, kind, body } = event;
    const channel = decodePost(log.get(body.post))?.body.channel;
    if (channel === undefined) return;
    if (kind === 'preview.remove') {
      const named = decodeAs(PREVIEW_BODIES, 'preview.add', log.get(body.preview));
      if (named?.body.post === body.post) fileUses.remove(body.preview);
    } else if (body.file) fileUses.add(stamp, [body.file], besideChannel(channel));
    writer.annex(body.post, stamp, kind === 'preview.add' && body.url === undefined);
  }

  /** The caller owes that the message stands. */
  linksOf(fold: Amended): Links {
    const { stamp, body } = fold.edit ?? fold.post;
    const links = this.links.get(stamp) ?? linksIn(body.text ?? '', isEscaped(contentOf(fold)));
    this.links.set(stamp, links);
    return links;
  }

  /** Every fetch for the message, in stamp order, and the links whose previews were removed. */
  recordOf({ annexes = [] }: Amended): { added: Added[]; removed: Set<string | undefined> } {
    const events = annexes.flatMap((event) => decode(PREVIEW_BODIES, event) ?? []);
    const added = events.filter((event) => event.kind === 'preview.add');
    const named = events.flatMap(({ body }) => ('preview' in body ? body.preview : []));
    const removed = added.filter(({ stamp }) => named.includes(stamp));
    return { added, removed: new Set(removed.map(({ body }) => body.url)) };
  }

  private shownIn(fold: Amended): Preview[] {
    const { added, removed } = this.recordOf(fold);
    return this.linksOf(fold).pages.flatMap((url) => {
      const found = added.find(({ body }) => body.url === url && body.title !== undefined);
      const { title, description, file } = found?.body ?? {};
      if (title === undefined || removed.has(url)) return [];
      const image = file && shareFile(file, this.tables.tickets);
      return { url, title, ...(description && { description }), ...(image && { image }) };
    });
  }
}
