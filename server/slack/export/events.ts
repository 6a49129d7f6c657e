// An import puts years of old messages into a log that may be in use, and breaks no promise of order.
// It writes two origins: one for people and channels, and one for messages, which depend only on what
// earlier imports brought. Each message has a key made from its conversation and Slack's `ts`, so
// replicas that import different exports while they are apart still end with one of each.

import { createHash } from 'node:crypto';
import type { LogEvent } from '../../../shared/protocol/event.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Heads } from '../../../shared/time/heads.ts';
import { HybridClock } from '../../../shared/time/hybrid-clock.ts';
import { IMPORTER_ID } from '../../../shared/time/imported.ts';
import {
  formatStamp,
  type Origin,
  ORIGIN_LENGTH,
  originOf,
  timeOf,
} from '../../../shared/time/stamp.ts';
import type { Destination } from './destination.ts';
import type { Placed, Stage } from './stage.ts';

const UNNAMED: Origin = IMPORTER_ID.padEnd(ORIGIN_LENGTH, '0');
const VIA = 'Slack';
const HASHED_CHARS = 64 * 1024;

/** Events in groups that must be stored together. Each call gives the same, but for the origin. */
type Run = (origin: Origin) => Iterable<readonly LogEvent[]>;

const withField = (json: string, name: string, value: string): string =>
  `${json.slice(0, -1)},"${name}":"${value}"}`;

/** Stamps the events of one origin. */
class Writer {
  readonly clock = new HybridClock();
  private seq = 0;

  constructor(private readonly origin: Origin) {}

  write(kind: string, json: string, atMs: number, sentAt: number, deps: Heads = {}): LogEvent {
    const stamp = formatStamp(this.clock.tick(atMs), this.origin);
    const body = this.seq === 0 ? withField(json, 'via', VIA) : json;
    return { stamp, seq: ++this.seq, deps, sentAt, kind, body };
  }
}

/**
 * People and channels are made now, after all that the workspace has. The earlier claim to a name
 * keeps it, so nobody is renamed, even on a replica that is cut off.
 */
export function directoryRun({ additions, heads, highestStamp }: Destination, nowMs: number): Run {
  return function* (origin) {
    const writer = new Writer(origin);
    if (highestStamp !== undefined) writer.clock.observe(timeOf(highestStamp));
    for (const [group, changes] of additions.entries()) {
      yield changes.map(({ kind, body }, index) =>
        writer.write(kind, JSON.stringify(body), nowMs, nowMs, group + index === 0 ? heads : {}),
      );
    }
  };
}

/** Messages keep their own times, as if from a replica that has been cut off for years. */
export function historyRun(stage: Stage): Run {
  return function* (origin) {
    const writer = new Writer(origin);
    const followed = new Map<Origin, number>();
    let latest: { key: string; placed: Placed } | undefined;

    /** What amends or answers an earlier import's post must not be delivered before it. */
    function depsOn({ stamp, seq }: Placed): Heads {
      const other = originOf(stamp);
      if (other === origin || seq <= (followed.get(other) ?? 0)) return {};
      followed.set(other, seq);
      writer.clock.observe(timeOf(stamp));
      return { [other]: seq };
    }

    for (const { at, key, kind, sentAt, target, fields, isNamed } of stage.steps()) {
      const named = latest?.key === target ? latest?.placed : target && stage.placed(target);
      const body = named
        ? withField(fields, kind === 'post' ? 'replyTo' : 'post', named.stamp)
        : fields;
      const event = writer.write(
        kind,
        body,
        Math.floor(at / 1000),
        sentAt,
        named ? depsOn(named) : {},
      );
      if (kind === 'post') {
        latest = { key, placed: event };
        if (isNamed) stage.place(key, event);
        // A thread whose first message is not in the export begins at its first reply.
        if (target !== undefined && !named) stage.place(target, event);
      }
      yield [event];
    }
  };
}

/**
 * An origin is named by the hash of all its events. So if replicas that are apart import one
 * export, they write the very same events, and have nothing to reconcile.
 */
function originFor(run: Run): Origin {
  const hash = createHash('sha256');
  let text = '';
  for (const group of run(UNNAMED)) {
    for (const { stamp, deps, sentAt, kind, body } of group) {
      text += `${stamp} ${JSON.stringify(deps)} ${sentAt} ${kind} ${body}\n`;
    }
    if (text.length < HASHED_CHARS) continue;
    hash.update(text);
    text = '';
  }
  const digits = BigInt(`0x${hash.update(text).digest('hex')}`).toString(36);
  return IMPORTER_ID + digits.slice(IMPORTER_ID.length - ORIGIN_LENGTH);
}

/** The events of a run, in pages that a replica stores in one commit each. */
export function* pagesOf(run: Run): Generator<LogEvent[]> {
  let page: LogEvent[] = [];
  let chars = 0;
  for (const group of run(originFor(run))) {
    if (page.length + group.length > LIMITS.pageEvents || chars > LIMITS.pageChars) {
      yield page;
      [page, chars] = [[], 0];
    }
    for (const event of group) {
      page.push(event);
      chars += event.body.length;
    }
  }
  if (page.length > 0) yield page;
}
