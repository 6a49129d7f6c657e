import type { InboxReason } from '../../../shared/protocol/attention.ts';
import { isImported } from '../../../shared/time/imported.ts';
import { originOf, type Stamp } from '../../../shared/time/stamp.ts';
import type { Directory } from '../channels/permissions.ts';
import { ABOVE_ALL, type Dot, higher } from '../core/view.ts';
import { EVERYONE, type HistoryRow } from '../messages/history-table.ts';
import type { MessageTables } from '../messages/tables.ts';
import type { AttentionEvent } from './events.ts';
import type { Followers, Thread } from './followers.ts';
import type { MessageRows } from './message-rows.ts';
import type { ReadPast } from './read-past.ts';
import type { ReadTables } from './read-state.ts';

type Tables = Pick<Directory, 'channels'> &
  Pick<MessageTables, 'messages'> &
  ReadTables & { readonly followers: Followers; readonly rows: MessageRows };

/** What one event did to a row of history. */
interface Change {
  readonly was?: HistoryRow;
  now?: HistoryRow;
}

const threadOf = ({ channel, stamp, thread }: HistoryRow): Thread => ({
  channel,
  root: thread ?? stamp,
});

/** Those whom a message makes followers of its thread. */
const partiesTo = ({ author, mentions }: HistoryRow): string[] =>
  [author, ...mentions].filter((user) => user !== EVERYONE);

/** As after most edits. */
function isUnchanged({ was, now }: Change): boolean {
  if (!was || !now) return was === now;
  const [before, after] = [was, now].map(({ thread, deleted, mentions }) =>
    [thread, deleted, ...mentions.toSorted()].join(),
  );
  return before === after;
}

/**
 * Keeps `inbox` and `followers` in step with history. A reply is in a follower's inbox unless it is
 * in the past of the event from which they follow, so one that crossed with theirs is not missed.
 */
export class InboxWriter {
  private readonly changes = new Map<Stamp, Change>();

  constructor(private readonly tables: Tables) {}

  note(row: HistoryRow, sign: 1 | -1): void {
    const change = this.changes.get(row.stamp);
    if (change) change.now = sign > 0 ? row : undefined;
    else if (sign < 0) this.changes.set(row.stamp, { was: row });
    else if (this.mayConcernAnyone(row)) this.changes.set(row.stamp, { now: row });
  }

  /** After each event, since one can move many rows and the tables agree only at its end. */
  settle(): void {
    if (this.changes.size === 0) return;
    const changes = [...this.changes].filter(([, change]) => !isUnchanged(change));
    this.changes.clear();
    for (const [, { was, now }] of changes) if (was) this.withdraw(was, now);
    for (const [, { now }] of changes) if (now) this.enlist(now);
    for (const [stamp, { was, now }] of changes) this.address(stamp, now, was !== undefined);
  }

  choose(event: AttentionEvent<'follow'>): void {
    const { followers, messages } = this.tables;
    const { user } = event.body;
    followers.addChoice(event);
    const root = messages.post(event.body.thread);
    if (!root) return;
    const thread = { channel: root.body.channel, root: root.stamp };
    this.open(thread);
    this.follow(thread, user, followers.findSince(thread, user));
  }

  /** Most posts are to a channel and name nobody. */
  private mayConcernAnyone({ stamp, channel, thread, mentions, deleted }: HistoryRow): boolean {
    // An expired message that a late reply brings back makes its author a follower again.
    if (deleted && thread === undefined) return true;
    const isAddressed = thread !== undefined || mentions.length > 0 || this.isDirect(channel);
    return isAddressed && !isImported(stamp);
  }

  private withdraw(was: HistoryRow, now: HistoryRow | undefined): void {
    const { followers } = this.tables;
    const thread = threadOf(was);
    const staying = now && now.thread === was.thread ? partiesTo(now) : [];
    for (const user of partiesTo(was)) {
      if (staying.includes(user) || followers.keptSince(thread.root, user) !== was.stamp) continue;
      this.follow(thread, user, followers.findSince(thread, user));
    }
  }

  private enlist(row: HistoryRow): void {
    const { followers } = this.tables;
    const thread = threadOf(row);
    if (row.thread === undefined ? !followers.isKept(row.stamp) : isImported(row.stamp)) return;
    this.open(thread);
    for (const user of partiesTo(row)) {
      const since = followers.keptSince(thread.root, user);
      if (since !== undefined && since <= row.stamp) continue;
      if (row.stamp > followers.lastUnfollow(thread.root, user)) this.follow(thread, user, row);
    }
  }

  private open(thread: Thread): void {
    const { followers } = this.tables;
    if (followers.isKept(thread.root)) return;
    for (const user of followers.founders(thread)) {
      this.follow(thread, user, followers.findSince(thread, user));
    }
  }

  private follow({ channel, root }: Thread, user: string, since: Dot | undefined): void {
    const { followers, inbox, rows } = this.tables;
    const before = followers.keptSince(root, user);
    followers.keep(root, user, since);
    if (before === since?.stamp || this.isDirect(channel)) return;
    const replies = rows.in('thread');
    // A reply above both events is in the past of neither, so its row stands.
    const upTo = before !== undefined && since ? higher(before, since.stamp) : ABOVE_ALL;
    if (before !== undefined) inbox.removeReplies(user, root, upTo);
    if (!since) return;
    const unseen =
      since.stamp === root
        ? replies.between(root, user, root, upTo)
        : replies.all(root, user, this.pastOf(since), upTo);
    for (const row of unseen) if (!isImported(row.stamp)) inbox.addReply(row, channel, user);
  }

  private address(stamp: Stamp, row: HistoryRow | undefined, stoodBefore: boolean): void {
    const { inbox, links } = this.tables;
    const isKnown = stoodBefore || links.isEntangled(stamp);
    const addressees = row ? this.addresseesOf(row, isKnown) : new Map<string, InboxReason>();
    for (const user of isKnown ? inbox.addressees(stamp).keys() : []) {
      if (!addressees.has(user)) inbox.remove(stamp, user);
    }
    if (!row) return;
    const { seq, channel, author, thread = null } = row;
    for (const [user, reason] of addressees) {
      inbox.put({ stamp, seq, channel, author, thread, reason }, user);
    }
  }

  /** A message that has only just arrived is in the past of nothing. */
  private addresseesOf(row: HistoryRow, isKnown: boolean): Map<string, InboxReason> {
    const { channels, followers } = this.tables;
    const addressees = new Map<string, InboxReason>();
    if (row.deleted || isImported(row.stamp)) return addressees;
    if (this.isDirect(row.channel)) {
      const members = channels.get(row.channel)?.memberships.keys() ?? [];
      for (const user of members) addressees.set(user, 'direct');
    } else if (row.thread !== undefined) {
      for (const since of followers.kept(row.thread)) {
        const wasSeen = isKnown && row.stamp <= since.stamp && this.pastOf(since).has(row);
        if (!wasSeen) addressees.set(since.user, 'reply');
      }
    }
    for (const user of row.mentions) addressees.set(user, 'mention');
    addressees.delete(row.author);
    return addressees;
  }

  private pastOf({ stamp, seq }: Dot): ReadPast {
    return this.tables.pasts.of({ [originOf(stamp)]: seq });
  }

  private isDirect(channel: string): boolean {
    return this.tables.channels.get(channel)?.kind === 'direct';
  }
}
