import type { Database, Statement } from 'better-sqlite3';
import type { Reaction } from '../../../shared/protocol/messages.ts';
import { compareStamps, type Stamp } from '../../../shared/time/stamp.ts';
import { column } from '../core/column.ts';
import { Carried, type Dot, type View } from '../core/view.ts';
import type { MessageEvent } from './events.ts';

/** One user's reaction with one emoji, set or taken back. */
export interface Toggle extends Dot {
  readonly user: string;
  readonly emoji: string;
  readonly on: boolean;
}

type Slot = [post: Stamp, user: string, emoji: string];
type Row = [user: string, emoji: string, Stamp, seq: number, isOn: number];

const SELECT = 'SELECT user, emoji, stamp, seq, is_on FROM reactions WHERE post = ?';
const IN_SLOT = 'AND user = ? AND emoji = ?';

const toToggle = ([user, emoji, stamp, seq, isOn]: Row): Toggle => ({
  stamp,
  seq,
  user,
  emoji,
  on: isOn === 1,
});

const byStamp = (a: Toggle, b: Toggle): number => compareStamps(a.stamp, b.stamp);

/** `toggles` with one more, unless that is outdone. They stay in stamp order. */
function withToggle(toggles: readonly Toggle[], toggle: Toggle): readonly Toggle[] {
  const rival = toggles.find(({ user, emoji }) => user === toggle.user && emoji === toggle.emoji);
  if (rival && rival.stamp > toggle.stamp) return toggles;
  const others = rival ? toggles.filter((each) => each !== rival) : toggles;
  return others.toSpliced(others.findLastIndex(({ stamp }) => stamp < toggle.stamp) + 1, 0, toggle);
}

/** Of the toggles of several posts, the highest for each user and emoji, in stamp order. */
function highestOf(toggles: readonly Toggle[]): Toggle[] {
  const slots = toggles
    .toSorted(byStamp)
    .map((each) => [`${each.user} ${each.emoji}`, each] as const);
  return [...new Map(slots).values()].sort(byStamp);
}

export function tally(toggles: readonly Toggle[]): Reaction[] {
  const reactions = new Map<string, Reaction>();
  for (const { user, emoji, on } of toggles) {
    if (!on) continue;
    let reaction = reactions.get(emoji);
    if (!reaction) reactions.set(emoji, (reaction = { emoji, count: 0, users: [] }));
    reaction.count = reaction.users.push(user);
  }
  return [...reactions.values()];
}

/** For each user and emoji, the toggle with the highest stamp wins. */
export class Reactions {
  private readonly carried = new Carried<readonly Toggle[]>();
  private readonly insert: Statement<[post: Stamp, outdone: number, ...Row]>;
  private readonly outdo: Statement<Slot>;
  private readonly selectWinner: Statement<Slot, Row>;
  private readonly selectWinners: Statement<[post: Stamp], Row>;
  private readonly selectWinnersBy: Statement<[post: Stamp, user: string], Row>;
  private readonly selectEmoji: Statement<[post: Stamp], string>;
  private readonly selectOutdone: Statement<[...Slot, ceiling: Stamp], Row>;

  constructor(db: Database) {
    const select = <P extends unknown[]>(where: string): Statement<P, Row> =>
      db.prepare<P, Row>(`${SELECT} ${where}`).raw();
    this.insert = db.prepare('INSERT INTO reactions VALUES (?, ?, ?, ?, ?, ?, ?)');
    this.outdo = db.prepare(
      `UPDATE reactions SET outdone = 1 WHERE post = ? AND outdone = 0 ${IN_SLOT}`,
    );
    this.selectWinner = select(`AND outdone = 0 ${IN_SLOT}`);
    this.selectWinners = select('AND outdone = 0');
    this.selectWinnersBy = select('AND outdone = 0 AND user = ?');
    this.selectEmoji = column(
      db,
      'SELECT emoji FROM reactions WHERE post = ? AND outdone = 0 AND is_on GROUP BY emoji',
    );
    this.selectOutdone = select(`AND outdone = 1 ${IN_SLOT} AND stamp <= ? ORDER BY stamp DESC`);
  }

  add({ stamp, seq, body: { post, user, emoji, on } }: MessageEvent<'react'>): void {
    const winner = this.selectWinner.get(post, user, emoji);
    const isOutdone = winner !== undefined && toToggle(winner).stamp > stamp;
    if (winner && !isOutdone) this.outdo.run(post, user, emoji);
    this.insert.run(post, Number(isOutdone), user, emoji, stamp, seq, Number(on));
  }

  /** The winners over the posts of one message, in stamp order. */
  winners(posts: readonly Stamp[], view: View): readonly Toggle[] {
    const [first = [], ...others] = posts.map((post) => this.winnersOn(post, view));
    return others.length === 0 ? first : highestOf([first, ...others].flat());
  }

  winnersBy(posts: readonly Stamp[], user: string): readonly Toggle[] {
    return highestOf(posts.flatMap((post) => this.selectWinnersBy.all(post, user).map(toToggle)));
  }

  emojiOn(posts: readonly Stamp[]): string[] {
    return posts.flatMap((post) => this.selectEmoji.all(post));
  }

  /** Takes each reaction of a run, before anything is read in the view that ends with it. */
  pass({ stamp, seq, body: { post, user, emoji, on } }: MessageEvent<'react'>, view: View): void {
    const toggles = this.carried.get(view, post);
    if (toggles) this.carried.set(view, post, withToggle(toggles, { stamp, seq, user, emoji, on }));
  }

  private winnersOn(post: Stamp, view: View): readonly Toggle[] {
    const carried = this.carried.get(view, post);
    if (carried) return carried;
    const latest = this.selectWinners.all(post).map(toToggle);
    const toggles = latest
      .flatMap((toggle) => (view.has(toggle) ? toggle : (this.earlier(post, toggle, view) ?? [])))
      .sort(byStamp);
    this.carried.offer(view, post, toggles, latest.length);
    return toggles;
  }

  private earlier(post: Stamp, { user, emoji }: Toggle, view: View): Toggle | undefined {
    for (const row of this.selectOutdone.iterate(post, user, emoji, view.ceiling)) {
      const toggle = toToggle(row);
      if (view.has(toggle)) return toggle;
    }
    return undefined;
  }
}
