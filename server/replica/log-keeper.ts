// Keeps the log sound: looks for damage while peers still have a copy, and puts copies in its place.
//
// Two things need care. Erased text must stay erased, though the peer may not have heard of the delete,
// so `erasures` records what was erased here, and such a copy is erased before it is stored. And state
// may have been derived without the event, so `passed_over` records the stand-ins that a commit, a
// rebuild or a start has read. For one of those, or for a copy that differs from what was first
// stored, the state is rebuilt in the same transaction. Otherwise the tables are already right.
import { messageOf } from '../../shared/protocol/errors.ts';
import type { LogEvent } from '../../shared/protocol/event.ts';
import type { Warning } from '../../shared/protocol/status.ts';
import { counted } from '../../shared/wording.ts';
import { isDamaged } from '../replication/stand-ins.ts';
import { isStorageError } from '../store/database.ts';
import type { EventLog } from '../store/event-log.ts';
import type { PlacedEvent } from '../store/event-rows.ts';
import { Listeners } from './listeners.ts';
import type { Logger, Projection } from './ports.ts';

/** A small log is done with in seconds. A large one must not be felt. */
const scrubEventsPerTick = (events: number): number => (events <= 20_000 ? 200 : 20);
/** A pass is followed by a rest so many times as long. */
const SCRUB_REST_RATIO = 50;
const SHORTEST_SCRUB_REST_MS = 10_000;
const OWN_MEND_RETRY_MS = 1000;

const ACCEPT_LOSS =
  'If no replica has a good copy, import an export that does, or stop this replica and run ' +
  '"causeway verify --repair --accept-loss".';

export class LogKeeper {
  readonly mended: Listeners<[mended: readonly PlacedEvent[]]>;
  private pass: { position: number; end: number; startMs: number } | undefined;
  private nextPassAtMs = -Infinity;
  private nextOwnMendAtMs = -Infinity;

  constructor(
    private readonly log: EventLog,
    private readonly projection: Projection,
    private readonly logger: Logger,
  ) {
    this.mended = new Listeners(logger);
    // The projection has been loaded by now, without whatever was damaged.
    log.damage.passOverAll();
  }

  /** Asked once a tick. Damage that nobody reads must be found while peers still have a copy. */
  scrub(nowMs: number): void {
    this.mendFromSpares(nowMs);
    if (nowMs < this.nextPassAtMs) return;
    const pass = (this.pass ??= { position: 0, end: this.log.count, startMs: nowMs });
    const events = scrubEventsPerTick(pass.end);
    try {
      pass.position = this.log.reading(() => this.log.scrub(pass.position, events));
    } catch (error) {
      if (!isStorageError(error)) throw error;
      this.logger.error({ err: error }, 'a part of the log could not be read');
      pass.position += events;
    }
    if (pass.position < pass.end) return;
    const restMs = Math.max(SHORTEST_SCRUB_REST_MS, SCRUB_REST_RATIO * (nowMs - pass.startMs));
    this.nextPassAtMs = nowMs + restMs;
    this.pass = undefined;
  }

  /** Takes those of the events that are wanted, and returns how many. The rest are ignored. */
  mend(copies: readonly LogEvent[]): number {
    const { log, projection } = this;
    const placed = copies.flatMap((copy) => this.place(copy) ?? []);
    if (placed.length === 0) return 0;
    try {
      log.transaction(() => {
        const isStateRight = placed
          .map((each) => log.mend(each) && !log.damage.wasPassedOver(each.position))
          .every(Boolean);
        // In this transaction, so that text which a missed delete should have erased is never seen.
        if (!isStateRight) projection.rebuild?.();
      });
    } catch (error) {
      const fields = isStorageError(error) ? { reason: messageOf(error) } : { err: error };
      this.logger.error(fields, 'damaged events could not be mended yet');
      return 0;
    } finally {
      projection.rolledBack();
    }
    for (const each of placed) log.damage.mended(each);
    this.logger.info({ events: placed.length }, 'damaged events were mended');
    this.mended.tell(placed);
    return placed.length;
  }

  warnings(): Warning[] {
    const { damage, stranded } = this.log;
    const damaged = damage.count('changed', 'blank');
    const alarms = {
      'file-damage':
        damage.isStructural &&
        'The database file is damaged, and what is in the damaged part cannot be read or changed. ' +
          'Stop this replica, run "causeway verify --repair", and start it again.',
      'event-damage':
        damaged > 0 &&
        `The disk has damaged ${counted(damaged, 'event')}. Such an event is hidden, has no effect ` +
          `and is not passed on, until a peer supplies a good copy. ${ACCEPT_LOSS}`,
      'revocation-damage':
        this.log.lacksRevocation &&
        `An event that took access away is missing, so this replica lets nobody in. ${ACCEPT_LOSS}`,
      stranded:
        stranded.count > 0 &&
        `A repair saved ${counted(stranded.count, 'event')} whose past was lost in part. They ` +
          `return when a peer supplies it. ${ACCEPT_LOSS}`,
    };
    return Object.entries(alarms).flatMap(([id, message]) =>
      message ? { id, level: 'alarm', message } : [],
    );
  }

  private mendFromSpares(nowMs: number): void {
    const copies = nowMs < this.nextOwnMendAtMs ? [] : this.log.damage.ownCopies;
    if (this.mend(copies) < copies.length) this.nextOwnMendAtMs = nowMs + OWN_MEND_RETRY_MS;
  }

  private place(copy: LogEvent): PlacedEvent | undefined {
    const { damage } = this.log;
    const wanted = damage.wanted.get(copy.stamp);
    if (wanted?.event.seq !== copy.seq || wanted.event.kind === copy.kind) return undefined;
    if (isDamaged(copy)) return undefined;
    const { position } = wanted;
    // The peer may not have heard of the delete.
    const erased = damage.wasErased(position) ? this.projection.erasedBody?.(copy) : undefined;
    return { event: { ...copy, body: erased ?? copy.body }, position };
  }
}
