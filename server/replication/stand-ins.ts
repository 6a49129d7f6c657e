import type { LogEvent } from '../../shared/protocol/event.ts';

/** Takes the place of an event that is damaged here. It never leaves this replica. */
export const DAMAGED_KIND = 'log.damaged';

/** Takes the place of an event that the operator has given up. It is passed on like any other. */
export const LOST_KIND = 'log.lost';

/** To chat, a stand-in is an event of an unknown kind, which has no effect. */
export function standIn(
  { stamp, seq, deps }: Pick<LogEvent, 'stamp' | 'seq' | 'deps'>,
  kind: typeof DAMAGED_KIND | typeof LOST_KIND = DAMAGED_KIND,
): LogEvent {
  return { stamp, seq, deps, sentAt: 0, kind, body: '{}' };
}

export function isDamaged({ kind }: LogEvent): boolean {
  return kind === DAMAGED_KIND;
}
