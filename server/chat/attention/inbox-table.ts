// Whom each message is addressed to, kept in step with history.
//
// A message has a row for each person whom it names, is sent to or has come back to as a reminder,
// and one row for all of a channel or a group: a call. A group's call is for those who were added in
// its past, and still are members.
//
// Replies have no rows: a follower has one for the thread, and its replies are read from history. So
// no event costs the product of people and replies.
//
// A person follows a thread from the lowest of these that is above their last choice not to: a
// message in it that they wrote, the event that named them there, and a choice to follow. A reply is
// in their inbox unless it is in the past of that event, so one that crossed with it is not missed.
//
// `pending` only spares work: it is false once markers are known to cover the row. Nobody can do
// that for a row that all share, so there it is true only if the call came later than its message.
import type { InboxReason } from '../../../shared/protocol/attention.ts';
import { isImported } from '../../../shared/time/imported.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Directory } from '../channels/permissions.ts';
import { decodeAs } from '../core/events.ts';
import { eventAt } from '../core/log-reader.ts';
import type { Storage } from '../core/subject.ts';
import type { Dot } from '../core/view.ts';
import type { GroupTables } from '../groups/groups.ts';
import { isErased, MESSAGE_BODIES } from '../messages/events.ts';
import { type HistoryRow, isShared, type Move, namesIn } from '../messages/history-table.ts';
import type { MessageTables } from '../messages/tables.ts';
import type { ReminderTables } from '../reminders/reminder-table.ts';
import type { AttentionEvent } from './events.ts';
import { firstOf, type Listed, Listing } from './lists.ts';
import { headsAt, type MessageRow, type Pasts, type Place, type ReadPast } from './pasts.ts';

export interface Item extends MessageRow {
  readonly channel: string;
  readonly reason: InboxReason;
  readonly pending: number;
  /** The event that addressed it, if that came later than the message. */
  readonly cause?: Stamp | null;
  readonly causeSeq?: number | null;
}

/** Its `id` is the thread, and no reply above its `stamp` is in the inbox. */
export interface Following extends Listed {
  readonly since: Stamp;
  readonly seq: number;
  readonly pending: number;
}

/** The event that a marker must have seen for the message to be read. */
export function causeOf(row: MessageRow & Partial<Item>): Dot {
  return row.cause ? { stamp: row.cause, seq: row.causeSeq ?? 0 } : row;
}

/** What one event did to a row of history. */
interface Change {
  readonly was?: HistoryRow;
  now?: HistoryRow;
}

const describe = (row?: HistoryRow): string | undefined =>
  row && [row.thread, row.deleted, ...row.mentions.toSorted()].join();

const ITEM = 'seq, author, thread, reason, cause, cause_seq AS causeSeq, pending';

/** `EVERYONE` and the IDs of groups sort below those of users. */
const FIRST_USER = "'T'";

const PUT_ITEM = `
  INSERT INTO inbox VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE
  SET reason = excluded.reason, thread = excluded.thread, cause = excluded.cause,
    cause_seq = excluded.cause_seq, pending = excluded.pending
  WHERE (reason, thread, cause) IS NOT (excluded.reason, excluded.thread, excluded.cause)`;

const KEEP_LOWEST = `ON CONFLICT DO UPDATE
  SET stamp = excluded.stamp, seq = excluded.seq WHERE excluded.stamp < stamp`;

const ANNOUNCE = `UPDATE followers SET latest = max(coalesce(latest, ''), ?), pending = 1
  WHERE thread = ? AND user != ? AND NOT (pending AND latest >= ?)`;

const CAUSES = 'FROM follow_causes WHERE thread = :thread AND user = :user';
const SINCE = `
  SELECT stamp, seq ${CAUSES} AND is_on = 1
    AND stamp > coalesce((SELECT max(stamp) ${CAUSES} AND is_on = 0), '')
  ORDER BY stamp LIMIT 1`;

type Tables = Storage &
  Directory &
  GroupTables &
  ReminderTables &
  Pick<MessageTables, 'history' | 'messages' | 'links'>;

export class InboxTable {
  readonly items: Listing<Item & Listed>;
  readonly followed: Listing<Following>;
  private readonly changes = new Map<Stamp, Change>();
  /** For each thread, those whose reasons to follow it have changed since `settle`. */
  private readonly unsure = new Map<Stamp, Set<string>>();
  /** The threads that have gained another's replies since then, with their channels. */
  private readonly grown = new Map<Stamp, string>();

  constructor(
    private readonly tables: Tables,
    private readonly pasts: Pasts,
  ) {
    const { sql, history, links } = tables;
    const flag = 'pending';
    this.items = new Listing(sql, {
      table: 'inbox',
      order: 'stamp',
      id: 'stamp',
      flag,
      others: ITEM,
    });
    const others = 'since, seq, pending';
    this.followed = new Listing(sql, {
      table: 'followers',
      order: 'latest',
      id: 'thread',
      flag,
      others,
    });
    history.onChange((row, sign) => this.note(row, sign));
    history.onMove((move) => this.moveReplies(move));
    links.onMerge((alias, id) => this.move(alias, id));
    tables.reminders.onFiring((id, user) => this.readdress(id, user));
  }

  /** The rows of one message, by user. Followers have none. */
  itemsOf(id: Stamp): Map<string, Item> {
    const select = `SELECT user, stamp, channel, ${ITEM} FROM inbox WHERE stamp = ?`;
    const rows = this.tables.sql.rows<Item & { user: string }>(select, id);
    return new Map(rows.map((row) => [row.user, row]));
  }

  /** Its shared rows. */
  callsOf(id: Stamp): [name: string, call: Item][] {
    const select = `SELECT user, stamp, channel, ${ITEM} FROM inbox WHERE stamp = ? AND user < ${FIRST_USER}`;
    const rows = this.tables.sql.rows<Item & { user: string }>(select, id);
    return rows.filter(({ user }) => isShared(user)).map((row) => [row.user, row]);
  }

  rowFor(id: Stamp, user: string): Item | undefined {
    const select = `SELECT stamp, channel, ${ITEM} FROM inbox WHERE stamp = ? AND user = ?`;
    return this.tables.sql.row(select, id, user);
  }

  /** What a message is to a user, by name or as a follower. */
  itemFor(channel: string, row: MessageRow, user: string): Item | undefined {
    const named = this.rowFor(row.stamp, user);
    if (row.author === user) return named;
    const since = named || !row.thread ? undefined : this.since(row.thread, user);
    if (!since || isImported(row.stamp)) return named;
    const isNew = row.stamp > since.stamp || !this.pasts.of(headsAt(since)).has(row);
    return isNew ? { ...row, channel, reason: 'reply', pending: 1 } : undefined;
  }

  /** Whether the call on a group is for this user. `past` is the call's, if the caller has it. */
  isCalled(group: string, user: string, call: Item, past?: ReadPast): boolean {
    const adds = call.author === user ? [] : this.tables.groups.get(group)?.members.get(user);
    return !!adds?.some((past ?? this.pasts.of(headsAt(causeOf(call)))).has);
  }

  /** The events that fired the user's reminder, if that is what made the item. */
  firingsOf({ stamp, cause }: MessageRow & Partial<Item>, user: string): Dot[] | undefined {
    const firings = cause ? this.tables.reminders.firings(stamp, user) : [];
    return cause && firings[0]?.stamp === cause ? firings : undefined;
  }

  followers(thread: Stamp): string[] {
    return this.tables.sql.values('SELECT user FROM followers WHERE thread = ?', thread);
  }

  follows({ channel, thread }: Required<Place>, user: string): boolean {
    if (this.isOpen(thread)) return this.since(thread, user) !== undefined;
    const root = this.rootRow(channel, thread);
    return root?.author === user || !!root?.mentions.includes(user);
  }

  noteRead(row: Item | Following, user: string): void {
    const { sql } = this.tables;
    if ('since' in row) {
      sql.run('UPDATE followers SET pending = 0 WHERE thread = ? AND user = ?', row.id, user);
    } else sql.run('UPDATE inbox SET pending = 0 WHERE stamp = ? AND user = ?', row.stamp, user);
  }

  choose({ stamp, seq, body }: AttentionEvent<'follow'>): void {
    this.addCause(stamp, body.user, this.tables.links.idOf(body.thread), { stamp, seq }, body.on);
  }

  /** After each event, since one can move many rows and the tables agree only at its end. */
  settle(position: number): void {
    if (this.changes.size + this.unsure.size + this.grown.size === 0) return;
    const all = [...this.changes];
    this.changes.clear();
    const edited = all.some(([, { was }]) => was) ? this.noteEdit(position) : undefined;
    const changes = all.filter(
      ([id, { was, now }]) => id === edited || describe(was) !== describe(now),
    );
    for (const [id, change] of changes) this.address(id, change);
    for (const [thread, users] of this.unsure) this.refollow(thread, users);
    this.unsure.clear();
    for (const [thread, channel] of this.grown) {
      const [newest] = this.pasts.within({ channel, thread }, '', { after: thread }, 'down');
      if (newest && !this.isDirect(channel))
        this.tables.sql.run(ANNOUNCE, newest.stamp, thread, '', newest.stamp);
    }
    this.grown.clear();
    this.announce(
      changes.flatMap(([, { was, now }]) => (was?.thread !== now?.thread && now) || []),
    );
  }

  private note(row: HistoryRow, sign: 1 | -1): void {
    const change = this.changes.get(row.stamp);
    if (change) change.now = sign > 0 ? row : undefined;
    else if (sign < 0) this.changes.set(row.stamp, { was: row });
    else if (this.mayConcernAnyone(row)) this.changes.set(row.stamp, { now: row });
  }

  /** Most posts are to a channel and name nobody. */
  private mayConcernAnyone({ stamp, channel, thread, mentions, deleted }: HistoryRow): boolean {
    const isAddressed = thread !== undefined || mentions.length > 0 || this.isDirect(channel);
    return ((isAddressed || deleted) && !isImported(stamp)) || this.tables.links.isEntangled(stamp);
  }

  /** Even an edit that loses counts, so that the order of arrival does not. Gives its message. */
  private noteEdit(position: number): Stamp | undefined {
    const { sql, log, messages } = this.tables;
    const edit = decodeAs(MESSAGE_BODIES, 'edit', eventAt(log, position));
    const post = edit && namesIn(edit.body)[0] && messages.post(edit.body.post);
    if (!edit || !post || isErased(post)) return undefined;
    for (const user of namesIn(edit.body)) {
      const insert = `INSERT INTO namings VALUES (?, ?, ?, ?) ${KEEP_LOWEST}`;
      sql.run(insert, post.stamp, user, edit.stamp, edit.seq);
    }
    return post.stamp;
  }

  /** For each user whom the post itself does not name, the first edit that did. */
  private namedLater({ stamp }: Dot): Map<string, Dot> {
    const { sql, messages } = this.tables;
    const select = 'SELECT user, stamp, seq FROM namings WHERE post = ?';
    const edits = new Map(sql.rows<Dot & { user: string }>(select, stamp).map((e) => [e.user, e]));
    const post = edits.size > 0 ? messages.post(stamp) : undefined;
    for (const user of post ? namesIn(post.body) : []) edits.delete(user);
    return edits;
  }

  private address(id: Stamp, { was, now }: Change): void {
    const { sql, channels, links, reminders } = this.tables;
    const isKnown = was !== undefined || links.isEntangled(id);
    if (isKnown && (!now || now.deleted)) sql.run('DELETE FROM namings WHERE post = ?', id);
    const later = isKnown && now ? this.namedLater(now) : new Map<string, Dot>();

    const reasons = new Map<string, InboxReason>();
    if (now && !now.deleted && !isImported(id)) {
      const members = this.isDirect(now.channel) ? channels.membersOf(now.channel) : [];
      for (const user of members) reasons.set(user, 'direct');
      for (const user of now.mentions) reasons.set(user, 'mention');
      reasons.delete(now.author);
    }
    const reminded = new Set(isKnown && now && !now.deleted ? reminders.reminded(id) : []);
    for (const user of isKnown
      ? sql.values<string>('SELECT user FROM inbox WHERE stamp = ?', id)
      : []) {
      if (!reasons.has(user) && !reminded.has(user))
        sql.run('DELETE FROM inbox WHERE stamp = ? AND user = ?', id, user);
    }
    if (isKnown) {
      const remove = 'DELETE FROM follow_causes WHERE source = ? RETURNING thread, user';
      for (const { thread, user } of sql.rows<{ thread: Stamp; user: string }>(remove, id)) {
        this.doubt(thread, user);
      }
    }
    if (!now) return;

    const row = { ...now, thread: now.thread ?? null };
    for (const user of new Set([...reasons.keys(), ...reminded])) {
      const firing = reminded.has(user) ? reminders.firings(id, user)[0] : undefined;
      this.put(row, user, reasons.get(user), later.get(user), firing);
    }
    if (now.thread && !isImported(id)) this.enlist(now, later);
  }

  /** As `address`, for one user whose reminder has changed. */
  private readdress(id: Stamp, user: string): void {
    const { sql, messages, channels, reminders } = this.tables;
    const channel = messages.post(id)?.body.channel;
    const row = channel && this.pasts.row(channel, id);
    if (!row) return;
    const select = 'SELECT 1 FROM mentions WHERE channel = ? AND stamp = ? AND user = ?';
    let reason: InboxReason | undefined;
    if (row.author !== user && !isImported(id)) {
      if (this.isDirect(channel) && channels.hasMember(channel, user)) reason = 'direct';
      if (sql.value(select, channel, id, user)) reason = 'mention';
    }
    const [firing] = reminders.firings(id, user);
    this.put({ ...row, channel }, user, reason, this.namedLater(row).get(user), firing);
  }

  /** A reminder is given as a mention, since released clients know no other reason for it. */
  private put(
    { stamp, seq, channel, author, thread }: MessageRow & { channel: string },
    user: string,
    reason: InboxReason | undefined,
    edit: Dot | undefined,
    firing: Dot | undefined,
  ): void {
    const { sql } = this.tables;
    if (!reason && !firing)
      return void sql.run('DELETE FROM inbox WHERE stamp = ? AND user = ?', stamp, user);
    const naming = reason === 'mention' ? edit : undefined;
    const cause = naming && firing && naming.stamp > firing.stamp ? naming : (firing ?? naming);
    const item = [stamp, user, seq, channel, author, thread, firing ? 'mention' : reason];
    const pending = Number(!isShared(user) || cause !== undefined);
    sql.run(PUT_ITEM, item, cause?.stamp ?? null, cause?.seq ?? null, pending);
  }

  private enlist(row: HistoryRow, later: Map<string, Dot>): void {
    const { stamp, author, mentions, thread = stamp } = row;
    for (const user of mentions) {
      if (!isShared(user) && user !== author)
        this.addCause(stamp, user, thread, later.get(user) ?? row);
    }
    this.addCause(stamp, author, thread, row);
  }

  private addCause(source: Stamp, user: string, thread: Stamp, at: Dot, on = true): void {
    const values = [source, user, thread, at.stamp, at.seq, Number(on)];
    this.tables.sql.run('INSERT OR REPLACE INTO follow_causes VALUES (?, ?, ?, ?, ?, ?)', values);
    this.doubt(thread, user);
  }

  private doubt(thread: Stamp, user: string): void {
    this.unsure.set(thread, (this.unsure.get(thread) ?? new Set<string>()).add(user));
  }

  private refollow(thread: Stamp, users: ReadonlySet<string>): void {
    const { sql, messages } = this.tables;
    const kept = sql.value<string>('SELECT channel FROM followers WHERE thread = ?', thread);
    const channel = kept ?? messages.post(thread)?.body.channel;
    if (channel === undefined) return;
    const root = this.isOpen(thread) ? undefined : this.rootRow(channel, thread);
    if (root) this.enlist(root, this.namedLater(root));

    // All whom one event names follow from that event, and have the same replies to read.
    const newest = new Map<Stamp, MessageRow[]>();
    const newestAfter = (since: Dot, user: string): MessageRow[] =>
      firstOf(this.pasts.outside({ channel, thread }, user, this.pasts.of(headsAt(since))), 1);
    // All the followers of a thread that has grown are about to be told of its newest reply.
    const isSpared = this.isDirect(channel) || this.grown.has(thread);
    for (const user of users) {
      const since = sql.row<Dot>(SINCE, { thread, user });
      if (!since) sql.run('DELETE FROM followers WHERE thread = ? AND user = ?', thread, user);
      if (!since || since.stamp === this.since(thread, user)?.stamp) continue;
      let found = newest.get(since.stamp) ?? (isSpared ? [] : newestAfter(since, ''));
      newest.set(since.stamp, found);
      if (found[0]?.author === user) found = newestAfter(since, user);
      const values = [thread, user, channel, since.stamp, since.seq, found[0]?.stamp ?? null];
      sql.run(
        'INSERT OR REPLACE INTO followers VALUES (?, ?, ?, ?, ?, ?, ?)',
        values,
        found.length,
      );
    }
  }

  /** One statement for each thread, however many replies have entered it. */
  private announce(rows: readonly HistoryRow[]): void {
    const news = new Map<Stamp, { stamp: Stamp; author: string }>();
    for (const { stamp, author, thread, channel, deleted } of rows) {
      if (!thread || deleted || isImported(stamp) || this.isDirect(channel)) continue;
      const other = news.get(thread);
      const latest = other && other.stamp > stamp ? other.stamp : stamp;
      news.set(thread, { stamp: latest, author: other ? '' : author });
    }
    for (const [thread, { stamp, author }] of news)
      this.tables.sql.run(ANNOUNCE, stamp, thread, author, stamp);
  }

  private move(alias: Stamp, id: Stamp): void {
    const { sql } = this.tables;
    sql.run(
      `INSERT INTO namings SELECT ?, user, stamp, seq FROM namings WHERE post = ? ${KEEP_LOWEST}`,
      id,
      alias,
    );
    sql.run('DELETE FROM followers WHERE thread = ?', alias);
    const users = 'SELECT DISTINCT user FROM follow_causes WHERE thread = ?';
    for (const user of sql.values<string>(users, alias)) this.doubt(id, user);
    sql.run('UPDATE follow_causes SET thread = ? WHERE thread = ?', id, alias);
  }

  /** As `address` for each reply, in a few statements. */
  private moveReplies({ channel, from, to }: Move): void {
    const { sql, links } = this.tables;
    const items = `UPDATE inbox SET thread = ?, pending = (user >= ${FIRST_USER} OR cause IS NOT NULL) WHERE thread = ?`;
    sql.run(items, to, from);
    this.grown.set(to, channel);
    // A merge has already moved these from the alias to its ID.
    const former = links.idOf(from);
    if (former === to) return;
    const causes = `UPDATE follow_causes SET thread = ?
      WHERE source IN (SELECT stamp FROM history WHERE thread = ?) RETURNING user`;
    for (const user of new Set(sql.values<string>(causes, to, from))) {
      this.doubt(former, user);
      this.doubt(to, user);
    }
  }

  private since(thread: Stamp, user: string): Dot | undefined {
    const select = 'SELECT since AS stamp, seq FROM followers WHERE thread = ? AND user = ?';
    return this.tables.sql.row(select, thread, user);
  }

  /** A thread has rows only once it has had a reply or a choice, so a plain post writes none. */
  private isOpen(thread: Stamp): boolean {
    const select = 'SELECT 1 FROM follow_causes WHERE source = :thread AND +thread = :thread';
    return this.tables.sql.value(select, { thread }) !== undefined;
  }

  private rootRow(channel: string, stamp: Stamp): HistoryRow | undefined {
    const { sql, history } = this.tables;
    history.flush();
    const one = 'WHERE channel = ? AND stamp = ?';
    const select = `SELECT seq, author FROM history ${one} AND thread IS NULL`;
    const row = sql.row<{ seq: number; author: string }>(select, channel, stamp);
    const mentions = sql.values<string>(`SELECT user FROM mentions ${one}`, channel, stamp);
    return row && { channel, stamp, thread: undefined, deleted: false, mentions, ...row };
  }

  private isDirect(channel: string): boolean {
    return this.tables.channels.get(channel)?.kind === 'direct';
  }
}
