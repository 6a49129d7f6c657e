import { LIMITS } from '../../../shared/protocol/limits.ts';
import { originOf } from '../../../shared/time/stamp.ts';
import type { Vector } from '../../../shared/time/vector.ts';
import { isDamaged } from '../../replication/stand-ins.ts';
import type { EventLog } from '../../store/event-log.ts';
import { eventLine, headerLine } from './format.ts';

/** The text of an export, a page at a time. Replicas with equal logs give equal text. */
export function* exportLog(
  log: EventLog,
  workspace: string,
  onProgress?: (events: number) => void,
  filesToFollow = 0,
): Generator<string> {
  yield headerLine(workspace, log.count, filesToFollow);
  const written: Vector = new Map();
  for (let count = 0; count < log.count;) {
    const page = log.missingFrom(written, LIMITS.pageEvents, LIMITS.pageChars);
    if (page.length === 0 || page.some(isDamaged)) {
      throw new Error('the log is damaged; run "causeway verify"');
    }
    for (const { stamp, seq } of page) written.set(originOf(stamp), seq);
    yield page.map(eventLine).join('');
    count += page.length;
    onProgress?.(count);
  }
}
