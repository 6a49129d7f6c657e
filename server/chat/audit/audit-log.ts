// The audit log has no events of its own, and keeps no words. Its table files the stamp of each deed
// under every filter that finds it, so any page is one range of one key, however old the workspace.
// An entry is worded when it is read: names change, channels close to a reader, and grants fall.
import type { AuditEntry, AuditPage, AuditQuery } from '../../../shared/protocol/audit.ts';
import { DAY_MS } from '../../../shared/time/durations.ts';
import { formatStamp, originOf, replicaOf, type Stamp } from '../../../shared/time/stamp.ts';
import type { Sql } from '../../store/sql.ts';
import { knownUser, requireAdmin } from '../accounts/permissions.ts';
import type { Directory } from '../channels/permissions.ts';
import { canRead } from '../core/access.ts';
import type { Actor } from '../core/actor.ts';
import type { Context } from '../core/context.ts';
import type { Deed, Word } from '../core/deeds.ts';
import { isoTime, viaOf } from '../core/events.ts';
import type { Storage } from '../core/subject.ts';
import { ABOVE_ALL, BELOW_ALL } from '../core/view.ts';

const ANY = '';
/** Stamps go no further. */
const LAST_MS = Date.UTC(5000, 0);

function peopleIn(word: Word): string[] {
  if (typeof word !== 'object' || 'channel' in word) return [];
  return 'user' in word ? [word.user] : word.flatMap(peopleIn);
}

export class AuditIndex {
  constructor(private readonly sql: Sql) {}

  file(stamp: Stamp, { topic, by = ANY, words }: Deed): void {
    for (const person of new Set([ANY, by, ...peopleIn(words)])) {
      const text = 'INSERT OR IGNORE INTO audit VALUES (?, ?, ?), (?, ?, ?)';
      this.sql.run(text, ANY, person, stamp, topic, person, stamp);
    }
  }

  newest(topic: string, person: string, from: Stamp, before: Stamp, limit: number): Stamp[] {
    const text = `SELECT stamp FROM audit WHERE topic = ? AND person = ? AND stamp >= ? AND stamp < ?
      ORDER BY stamp DESC LIMIT +?`;
    return this.sql.values(text, topic, person, from, before, limit);
  }
}

/** Below every stamp of that millisecond. */
function stampAt(ms: number): Stamp {
  return formatStamp({ ms: Math.min(Math.max(ms, 0), LAST_MS), counter: 0 }, '');
}

export class AuditLog {
  constructor(private readonly context: Context<Storage & Directory & { audit: AuditIndex }>) {}

  page(actor: Actor, query: AuditQuery): AuditPage {
    const { tables } = this.context;
    const { topic = ANY, since, until, before = ABOVE_ALL, limit } = query;
    requireAdmin(tables, actor, 'read the audit log');
    const person = query.person === undefined ? ANY : knownUser(tables, query.person).id;
    const from = since ? stampAt(Date.parse(since)) : BELOW_ALL;
    const end = until ? stampAt(Date.parse(until) + (until.includes('T') ? 1 : DAY_MS)) : before;
    const stamps = tables.audit.newest(topic, person, from, end < before ? end : before, limit + 1);
    return {
      entries: stamps.slice(0, limit).flatMap((stamp) => this.entry(actor, stamp) ?? []),
      hasMore: stamps.length > limit,
    };
  }

  private entry(actor: Actor, id: Stamp): AuditEntry | undefined {
    const { log, rights, deedOf } = this.context.tables;
    const event = log.get(id);
    const deed = event && deedOf(event);
    if (!deed) return undefined;
    const { action, topic, by, words, isRemoval } = deed;
    const origin = originOf(id);
    return {
      id,
      at: isoTime(event.sentAt),
      action,
      topic,
      by,
      replica: { id: replicaOf(origin), name: viaOf(log.at(origin, 1)) },
      text: this.spell(actor, words),
      ...(rights.fallen.has(id) && !isRemoval && { void: true }),
    };
  }

  private spell(actor: Actor, word: Word): string {
    const { tables } = this.context;
    if (typeof word !== 'object') return String(word);
    if ('user' in word) return `@${tables.users.refTo(word.user).name}`;
    if (!('channel' in word)) return word.map((each) => this.spell(actor, each)).join('');
    if (tables.channels.get(word.channel)?.kind === 'direct') return 'a direct message';
    if (!canRead(tables, actor, word.channel)) return 'a private channel';
    return `#${tables.channels.names.nameOf(word.channel)}`;
  }
}
