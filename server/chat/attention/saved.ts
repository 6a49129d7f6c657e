// Messages that a user has put by for themselves. The highest choice wins, and all go with the message.
import type { SavedQuery } from '../../../shared/protocol/attention.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import type { Message } from '../../../shared/protocol/messages.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { requireUser } from '../accounts/permissions.ts';
import type { Directory } from '../channels/permissions.ts';
import { isIn } from '../core/access.ts';
import type { Actor } from '../core/actor.ts';
import type { Context } from '../core/context.ts';
import type { Storage } from '../core/subject.ts';
import { isErased } from '../messages/events.ts';
import { readableMessage } from '../messages/permissions.ts';
import type { MessageTables } from '../messages/tables.ts';
import type { ATTENTION_BODIES, AttentionEvent } from './events.ts';
import { firstOf, type Listed, Listing, mapped } from './lists.ts';

type Needs = Storage & Directory & Pick<MessageTables, 'history' | 'messages' | 'links'>;

export class SavedTable {
  private readonly listing: Listing<Listed>;
  /** The messages that have changed or merged since `settle`. */
  private readonly changed = new Set<Stamp>();

  constructor(private readonly tables: Needs) {
    const { sql, history, links } = tables;
    this.listing = new Listing(sql, { table: 'saved', order: 'post', id: 'post', flag: 'is_on' });
    history.onChange(({ stamp }, sign) => void (sign < 0 && this.changed.add(stamp)));
    links.onMerge((alias, id) => {
      sql.run('UPDATE saved SET post = ? WHERE post = ?', id, alias);
      this.changed.add(id);
    });
  }

  apply({ stamp, body: { user, post: id, on } }: AttentionEvent<'save'>): void {
    const post = this.tables.messages.post(id);
    if (!post || isErased(post)) return;
    const upsert = `INSERT INTO saved VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE
      SET choice = excluded.choice, is_on = excluded.is_on WHERE excluded.choice > choice`;
    this.tables.sql.run(upsert, post.stamp, user, post.body.channel, stamp, Number(on));
  }

  /** After each event. A merge can take a message to another channel. */
  settle(): void {
    if (this.changed.size === 0) return;
    const { sql, messages } = this.tables;
    for (const id of this.changed) {
      const post = sql.value('SELECT 1 FROM saved WHERE post = ?', id)
        ? messages.post(id)
        : undefined;
      if (post && isErased(post)) sql.run('DELETE FROM saved WHERE post = ?', id);
      else if (post) sql.run('UPDATE saved SET channel = ? WHERE post = ?', post.body.channel, id);
    }
    this.changed.clear();
  }

  has(user: string, id: Stamp): boolean {
    return (
      this.tables.sql.value('SELECT is_on FROM saved WHERE post = ? AND user = ?', id, user) === 1
    );
  }

  /** Newest first, and only where the user may read them. */
  ids(user: string, before?: Stamp): Iterable<Stamp> {
    const canRead = (channel: string): boolean => isIn(this.tables, user, channel);
    return mapped(this.listing.wanted(user, true, { before }, canRead), ({ id }) => id);
  }
}

export class SavedMessages {
  constructor(
    private readonly context: Context<Needs & { saved: SavedTable }, typeof ATTENTION_BODIES>,
  ) {}

  list(actor: Actor, { limit, before }: SavedQuery): { ids: Stamp[]; hasMore: boolean } {
    const { tables } = this.context;
    const ids = firstOf(tables.saved.ids(requireUser(tables, actor).id, before), limit + 1);
    return { ids: ids.slice(0, limit), hasMore: ids.length > limit };
  }

  set(actor: Actor, id: Stamp, on: boolean): Promise<Message> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      const user = requireUser(tables, actor).id;
      const { fold } = readableMessage(tables, actor, id);
      if (on && isErased(fold.post)) {
        throw new Refusal('message_deleted', 'The message has been deleted.');
      }
      const post = fold.post.stamp;
      if (on !== tables.saved.has(user, post)) emit('save', { user, post, on });
      return tables.messages.render(fold);
    });
  }
}
