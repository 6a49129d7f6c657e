import type { Database } from 'better-sqlite3';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { isImportOrigin } from '../../../shared/time/imported.ts';
import { originOf } from '../../../shared/time/stamp.ts';
import { ChatState } from '../../chat/chat-state.ts';
import { decodeMessageEvent, isErased } from '../../chat/messages/events.ts';
import { EventLog } from '../../store/event-log.ts';
import { fieldsOf, stringOf } from '../fields.ts';
import { type Destination, LINK_KIND } from './destination.ts';
import { MARKS, type Stage } from './stage.ts';

/**
 * Reads a workspace's directory, and tells the stage what earlier imports have brought, on whatever
 * replica. An erased message keeps its key, so it is known too, and does not come back.
 */
export function survey(db: Database, stage: Stage): Destination {
  const log = new EventLog(db);
  const { users, channels } = new ChatState(db, log).tables;
  const links = new Map<string, string>();
  const covered = new Map([...log.vector].filter(([origin]) => !isImportOrigin(origin)));
  for (
    let page;
    (page = log.missingFrom(covered, LIMITS.pullEvents, LIMITS.pageChars)).length > 0;
  ) {
    for (const stored of page) {
      covered.set(originOf(stored.stamp), stored.seq);
      if (stored.kind === LINK_KIND) {
        const { slack, id } = fieldsOf(JSON.parse(stored.body));
        if (!links.has(stringOf(slack))) links.set(stringOf(slack), stringOf(id));
      }
      const event = decodeMessageEvent(stored);
      if (event?.kind === 'post') {
        stage.noteEarlier(event.body.key ?? '', event, event.body.channel, isErased(event));
      }
      if (event?.kind === 'edit') stage.noteMark(event.body.post, MARKS.edit(event.sentAt));
      if (event?.kind === 'pin') stage.noteMark(event.body.post, MARKS.pin);
      if (event?.kind === 'react') {
        stage.noteMark(event.body.post, MARKS.reaction(event.body.user, event.body.emoji));
      }
    }
  }
  // What cannot be read would be made again, even if it has since been deleted or changed.
  if (log.damage.count('changed', 'unreadable', 'blank') + log.stranded.count > 0) {
    throw new Error(
      'this replica\'s log is damaged. Run "causeway verify", or use another replica',
    );
  }
  const [heads, highestStamp] = [log.heads(), log.highestStamp()];
  return { users, channels, links, heads, highestStamp, additions: [] };
}
