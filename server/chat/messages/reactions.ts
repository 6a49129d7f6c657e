import type { Reaction } from '../../../shared/protocol/messages.ts';
import { compareStamps, type Stamp } from '../../../shared/time/stamp.ts';
import type { Sql } from '../../store/sql.ts';
import { ABOVE_ALL, Carried, type Dot, type View, WHOLE_LOG } from '../core/view.ts';
import type { MessageEvent } from './events.ts';

interface Slot {
  readonly user: string;
  readonly emoji: string;
}

/** One user's reaction with one emoji, set or taken back. */
export interface Toggle extends Dot, Slot {
  readonly isOn: number;
}

/** In the column `outdone`. Only a toggle that stands is read with its message. */
const [STANDS, OUTDONE, TAKEN_BACK] = [0, 1, 2];

const COLUMNS = 'SELECT user, emoji, stamp, seq, is_on AS isOn FROM reactions';
const HIGHEST_IN_SLOT = `post = ? AND outdone IN (${STANDS}, ${TAKEN_BACK}) AND user = ? AND emoji = ?`;
const SELECT = {
  standing: `${COLUMNS} WHERE post = ? AND outdone = ${STANDS}`,
  takenBackFrom: `${COLUMNS} INDEXED BY reactions_taken_back
    WHERE post = ? AND outdone = ${TAKEN_BACK} AND stamp >= ?`,
  highest: `${COLUMNS} WHERE ${HIGHEST_IN_SLOT}`,
  outdone: `${COLUMNS} WHERE post = ? AND outdone = ${OUTDONE} AND user = ? AND emoji = ?
    AND stamp <= ? ORDER BY stamp DESC`,
};

const byStamp = (a: Toggle, b: Toggle): number => compareStamps(a.stamp, b.stamp);

export function tally(toggles: readonly Toggle[]): Reaction[] {
  const reactions = new Map<string, Reaction>();
  for (const { user, emoji } of toggles) {
    let reaction = reactions.get(emoji);
    if (!reaction) reactions.set(emoji, (reaction = { emoji, count: 0, users: [] }));
    reaction.count = reaction.users.push(user);
  }
  return [...reactions.values()];
}

/** Toggles, under their message's home. For each user and emoji, the highest stamp wins. */
export class Reactions {
  private readonly carried = new Carried<readonly Toggle[]>();

  constructor(private readonly sql: Sql) {}

  add(home: Stamp, { stamp, seq, body }: MessageEvent<'react'>): void {
    const { user, emoji, on } = body;
    const rival = this.winner(home, body, WHOLE_LOG);
    const isOutdone = rival !== undefined && rival.stamp > stamp;
    if (rival && !isOutdone) {
      const outdo = `UPDATE reactions SET outdone = ${OUTDONE} WHERE ${HIGHEST_IN_SLOT}`;
      this.sql.run(outdo, home, user, emoji);
    }
    const state = isOutdone ? OUTDONE : on ? STANDS : TAKEN_BACK;
    const row = [home, state, user, emoji, stamp, seq, Number(on)];
    this.sql.run('INSERT INTO reactions VALUES (?, ?, ?, ?, ?, ?, ?)', ...row);
  }

  /** The caller owes that `to` has none. */
  move(from: Stamp, to: Stamp): void {
    this.sql.run('UPDATE reactions SET post = ? WHERE post = ?', to, from);
  }

  /** The reactions that are set, in stamp order. */
  standing(home: Stamp, view: View): readonly Toggle[] {
    const carried = this.carried.get(view, home);
    if (carried) return carried;
    const highest = this.sql.rows<Toggle>(SELECT.standing, home);
    // The view may not yet have seen these taken back.
    const doubtful =
      view.floor === ABOVE_ALL ? [] : this.sql.rows<Toggle>(SELECT.takenBackFrom, home, view.floor);
    const toggles = [...highest, ...doubtful]
      .flatMap((toggle) => (view.has(toggle) ? toggle : (this.earlier(home, toggle, view) ?? [])))
      .filter(({ isOn }) => isOn)
      .sort(byStamp);
    this.carried.offer(view, home, toggles, highest.length + doubtful.length);
    return toggles;
  }

  /** The emoji that stand, or those of one user. */
  emojiOn(home: Stamp, user?: string): string[] {
    const select = `SELECT DISTINCT emoji FROM reactions WHERE post = ? AND outdone = ${STANDS}`;
    if (user === undefined) return this.sql.values(`${select} ORDER BY emoji`, home);
    return this.sql.values(`${select} AND user = ?`, home, user);
  }

  winner(home: Stamp, slot: Slot, view: View): Toggle | undefined {
    const highest = this.sql.row<Toggle>(SELECT.highest, home, slot.user, slot.emoji);
    return !highest || view.has(highest) ? highest : this.earlier(home, slot, view);
  }

  /** Takes each reaction of a run, before anything is read in the view that ends with it. */
  pass(home: Stamp, slot: Slot, view: View): void {
    const carried = this.carried.get(view, home);
    if (!carried) return;
    const toggles = carried.filter(({ user, emoji }) => user !== slot.user || emoji !== slot.emoji);
    const winner = this.winner(home, slot, view);
    if (winner?.isOn) {
      toggles.splice(toggles.findLastIndex(({ stamp }) => stamp < winner.stamp) + 1, 0, winner);
    }
    this.carried.set(view, home, toggles);
  }

  private earlier(home: Stamp, { user, emoji }: Slot, view: View): Toggle | undefined {
    for (const toggle of this.sql.each<Toggle>(SELECT.outdone, home, user, emoji, view.ceiling)) {
      if (view.has(toggle)) return toggle;
    }
    return undefined;
  }
}
