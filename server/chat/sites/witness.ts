// What a border cannot refuse, it records for the other full replicas.
//
// A site can give two borders different events under one number, and neither can tell. So each writes
// down marks of what it took, and a replica whose own copy does not fit them raises the alarm. The
// marks are salted afterwards, and are too short to confirm a guess at erased text.
//
// A site can also name the hash of a file that it was never given. That is no breach, since two people
// may upload the same file, but it is written down before the other use can be deleted.
import { hash } from 'node:crypto';
import type { LogEvent } from '../../../shared/protocol/event.ts';
import { originOf } from '../../../shared/time/stamp.ts';
import type { Border } from '../../replication/border/border.ts';
import { isDamaged, LOST_KIND } from '../../replication/stand-ins.ts';
import type { ChatJobs } from '../core/chat-jobs.ts';
import { decodeAs } from '../core/events.ts';
import { type RandomBytes, randomId } from '../core/ids.ts';
import { filesOf } from '../files/events.ts';
import type { Customs } from './customs.ts';
import { fileMark, SITE_BODIES } from './events.ts';
import type { SiteContext } from './tables.ts';

const RECORD_AFTER_MS = 30_000;
const MARKS_PER_EVENT = 500;
const MARK_CHARS = 2;

export function startWitness(
  context: SiteContext,
  border: Border,
  customs: Customs,
  { jobs, randomBytes }: { jobs: ChatJobs; randomBytes: RandomBytes },
): void {
  const { state, replica } = context;
  const taken: [origin: string, seq: number][] = [];
  const contested = new Map<string, { site: string; file: string }>();

  /** Of what erasure leaves, and then of the rest, if it is still there. */
  function markOf(salt: string, event: LogEvent | undefined): string {
    if (!event || isDamaged(event) || event.kind === LOST_KIND) return '';
    const { stamp, sentAt, kind, body } = event;
    const left = state.erasedBody(event);
    const parts = [
      [stamp, Object.entries(event.deps).sort(), sentAt, kind, left],
      ...(left === body ? [] : [body]),
    ];
    return parts
      .map((part) => hash('sha256', salt + JSON.stringify(part), 'base64').slice(0, MARK_CHARS))
      .join('');
  }

  const recorder = jobs.add({
    name: 'record what sites have sent',
    async run() {
      while (taken.length + contested.size > 0) {
        const [some, files] = [taken.slice(0, MARKS_PER_EVENT), [...contested]];
        await context.write((emit) => {
          for (const [, body] of files) emit('site.contested', body);
          const salt = randomId('K', randomBytes);
          const marks = some.map(([origin, seq]): [string, number, string] => [
            origin,
            seq,
            markOf(salt, replica.log.at(origin, seq)),
          ]);
          if (marks.length > 0) emit('site.took', { salt, marks });
        });
        taken.splice(0, some.length);
        for (const [key] of files) contested.delete(key);
        if (taken.length < MARKS_PER_EVENT && contested.size === 0) break;
      }
      if (taken.length > 0) recorder.wakeAfter(RECORD_AFTER_MS);
    },
  });

  replica.onDelivered((events) => {
    for (const event of events) {
      const site = border.senderOf(event);
      if (site !== undefined) note(site, event);
      else if (event.kind === 'site.took') compare(event);
    }
  });

  function note(site: string, event: LogEvent): void {
    if (taken.push([originOf(event.stamp), event.seq]) === 1) recorder.wakeAfter(RECORD_AFTER_MS);
    for (const blob of filesOf(event).flatMap((file) => [file, file.thumbnail ?? file])) {
      const file = fileMark(blob.hash);
      if (
        context.tables.sites.get(site)?.contested.has(file) ||
        customs.seesAllUses(site, blob.hash)
      )
        continue;
      contested.set(site + file, { site, file });
      void recorder.wake();
    }
  }

  function compare(event: LogEvent): void {
    const { salt = '', marks = [] } = decodeAs(SITE_BODIES, 'site.took', event)?.body ?? {};
    for (const [origin, seq, theirs] of marks) {
      const [ours, site] = [markOf(salt, replica.log.at(origin, seq)), customs.siteOf(origin)];
      if (site === undefined || ours.startsWith(theirs) || theirs.startsWith(ours)) continue;
      border.breached(
        site,
        `two different events as number ${seq} of ${origin}, so full replicas now differ`,
      );
    }
  }
}
