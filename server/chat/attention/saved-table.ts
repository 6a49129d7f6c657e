import type { Database, Statement } from 'better-sqlite3';
import { compareStamps, type Stamp } from '../../../shared/time/stamp.ts';
import { column } from '../core/column.ts';
import { ABOVE_ALL } from '../core/view.ts';
import type { PostLinks } from '../messages/post-links.ts';
import type { AttentionEvent } from './events.ts';

const PAGE_ROWS = 128;

/** Of a user's choices about a message, under any of its posts, the highest stamp wins. */
export class SavedTable {
  private readonly upsert: Statement<[string, Stamp, Stamp, number]>;
  private readonly select: Statement<[string, Stamp], { stamp: Stamp; is_on: number }>;
  private readonly selectPage: Statement<[string, Stamp], Stamp>;

  constructor(
    db: Database,
    private readonly links: PostLinks,
  ) {
    this.upsert = db.prepare(`
      INSERT INTO saved VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE
      SET stamp = excluded.stamp, is_on = excluded.is_on WHERE excluded.stamp > stamp`);
    this.select = db.prepare('SELECT stamp, is_on FROM saved WHERE user = ? AND post = ?');
    this.selectPage = column(
      db,
      `SELECT post FROM saved WHERE user = ? AND post < ? AND is_on
       ORDER BY post DESC LIMIT ${PAGE_ROWS}`,
    );
  }

  apply({ stamp, body: { user, post, on } }: AttentionEvent<'save'>): void {
    this.upsert.run(user, post, stamp, Number(on));
  }

  has(user: string, id: Stamp): boolean {
    const choices = this.links.postsOf(id).flatMap((post) => this.select.get(user, post) ?? []);
    return choices.sort((a, b) => compareStamps(b.stamp, a.stamp))[0]?.is_on === 1;
  }

  /** Newest first. A message that was saved under an alias stands where the alias did. */
  *ids(user: string, before = ABOVE_ALL): Generator<Stamp> {
    const { links } = this;
    const placeOf = (id: Stamp): Stamp =>
      links.postsOf(id).find((post) => this.select.get(user, post)?.is_on) ?? id;
    for (let last: Stamp | undefined = placeOf(before); last !== undefined;) {
      const page: Stamp[] = this.selectPage.all(user, last);
      for (const post of page) {
        if (!links.isEntangled(post)) yield post;
        else if (placeOf(post) === post && this.has(user, post)) yield links.idOf(post);
      }
      last = page[PAGE_ROWS - 1];
    }
  }
}
