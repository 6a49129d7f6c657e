import type { LogEvent } from '../../shared/protocol/event.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { originOf, type Origin } from '../../shared/time/stamp.ts';
import { merge } from '../../shared/time/vector.ts';
import type { Crossing } from './border/crossing.ts';
import type { FrameOf } from './frames.ts';
import type { Output } from './output.ts';
import type { Peer } from './peer.ts';
import { isDamaged } from './stand-ins.ts';
import type { StoredLog } from './stored-log.ts';

/** A peer further behind could only hold what we push. It pulls, at its own pace. */
const PAUSE_LAG = 16 * LIMITS.pageEvents;
const RESUME_LAG = LIMITS.pageEvents / 4;

/** A cut loses the frame that it falls in, so a metered link's are small. */
const METERED_FRAME = { events: 50, chars: 8000 };
const ORDINARY_FRAME: typeof METERED_FRAME = { events: LIMITS.pageEvents, chars: LIMITS.pageChars };
/** How long an event that can wait does so, if nothing else leaves on its metered link. */
const COMPANY_MS = 10_000;

/** The sending side of gossip. It keeps no backlog: what a peer misses stays in the log. */
export class Supplier {
  private readonly pruned = new WeakMap<Peer, Set<Origin>>();
  private readonly keepingUp = new WeakSet<Peer>();
  private readonly waiting = new Map<Peer, { events: LogEvent[]; untilMs: number }>();

  constructor(
    private readonly self: Origin,
    private readonly log: StoredLog,
    private readonly output: Output,
    private readonly canWait: (event: LogEvent) => boolean,
    private readonly crossing: Pick<Crossing, 'page' | 'withholds'>,
  ) {}

  route(peer: Peer, { type, origins }: FrameOf<'graft' | 'prune'>): void {
    const pruned = this.pruned.get(peer) ?? new Set();
    this.pruned.set(peer, pruned);
    for (const origin of origins) {
      if (type === 'prune') pruned.add(origin);
      else pruned.delete(origin);
    }
  }

  /** Called when a peer has reported its vector. */
  reassess(peer: Peer): void {
    if (peer.stored.lag <= RESUME_LAG) this.keepingUp.add(peer);
  }

  answer(peer: Peer, pull: FrameOf<'pull'>): void {
    const have = new Map(peer.stored.vector);
    merge(have, pull.have);
    const limit = Math.min(pull.limit, LIMITS.pullEvents);
    const events = this.crossing.page(peer, have, (from) =>
      this.log.missingFrom(from, limit, LIMITS.pageChars),
    );
    if (!events) return;
    const damagedAt = events.findIndex(isDamaged);
    // An empty page would be asked for again at once. Silence sends the peer to ask another.
    if (damagedAt === 0) return;
    const more = damagedAt > 0 || events.length === limit || charsOf(events) >= LIMITS.pageChars;
    if (damagedAt > 0) events.length = damagedAt;
    // The pages have whatever was waiting.
    this.waiting.delete(peer);
    const parts = peer.isMetered ? toFrames(events, METERED_FRAME) : [];
    const last = parts.pop() ?? { type: 'events', events };
    for (const frame of parts) this.output.send(peer.link, frame);
    this.output.send(peer.link, { ...last, page: { pull: pull.number, more } });
    if (!more) this.keepingUp.add(peer);
  }

  answerWant(peer: Peer, want: FrameOf<'want'>): void {
    const events: LogEvent[] = [];
    let chars = 0;
    for (const [origin, seq] of want.events) {
      const event = this.log.at(origin, seq);
      if (!event || isDamaged(event)) continue;
      events.push(event);
      chars += event.body.length;
      if (chars >= LIMITS.pageChars) break;
    }
    if (events.length > 0) this.output.send(peer.link, { type: 'copies', events });
  }

  /** Pushes new events to the peers that want them, and has a heartbeat tell the rest. */
  push(events: readonly LogEvent[], peers: readonly Peer[], nowMs: number): void {
    if (peers.length === 0) return;
    const onNats = new Set(
      peers.filter((peer) => peer.info.transport === 'nats').map((peer) => peer.origin),
    );
    let wholeBatch: FrameOf<'events'>[] | undefined;

    for (const peer of peers) {
      if (peer.stored.lag - events.length > PAUSE_LAG) this.keepingUp.delete(peer);
      const pruned = this.pruned.get(peer);
      const isOnNats = peer.info.transport === 'nats';
      const wanted = (this.keepingUp.has(peer) ? events : []).filter(({ stamp, seq }) => {
        const origin = originOf(stamp);
        if (origin === peer.origin || peer.stored.has(origin, seq)) return false;
        // On NATS, an origin's own broadcast has already reached everyone.
        return origin === this.self || !(pruned?.has(origin) || (isOnNats && onNats.has(origin)));
      });
      if (peer.isMetered) {
        this.pushSparingly(peer, events, wanted, nowMs);
        continue;
      }
      peer.addNews(events.length, nowMs);
      const frames =
        wanted.length === events.length ? (wholeBatch ??= toFrames(events)) : toFrames(wanted);
      for (const frame of frames) this.output.send(peer.link, frame);
    }
  }

  advance(nowMs: number): void {
    for (const [peer, { untilMs }] of this.waiting) if (nowMs >= untilMs) this.release(peer);
  }

  /** Sends the events that were waiting for company. */
  release(peer: Peer): void {
    const events = this.waiting.get(peer)?.events ?? [];
    this.waiting.delete(peer);
    for (const frame of toFrames(events, METERED_FRAME)) this.output.send(peer.link, frame);
  }

  /** A push is its own announcement, and what can wait is no reason for a heartbeat. */
  private pushSparingly(
    peer: Peer,
    events: readonly LogEvent[],
    wanted: readonly LogEvent[],
    nowMs: number,
  ): void {
    const countUrgent = (some: readonly LogEvent[]): number =>
      some.filter((event) => !this.canWait(event) && !this.crossing.withholds(peer, event)).length;
    const urgent = countUrgent(wanted);
    peer.addNews(countUrgent(events) - urgent, nowMs);
    if (wanted.length === 0) return;
    const waiting = this.waiting.get(peer) ?? { events: [], untilMs: nowMs + COMPANY_MS };
    waiting.events.push(...wanted);
    this.waiting.set(peer, waiting);
    if (urgent > 0 || waiting.events.length >= METERED_FRAME.events) this.release(peer);
  }
}

function charsOf(events: readonly LogEvent[]): number {
  return events.reduce((chars, event) => chars + event.body.length, 0);
}

function toFrames(events: readonly LogEvent[], most = ORDINARY_FRAME): FrameOf<'events'>[] {
  const frames: FrameOf<'events'>[] = [];
  let chars = 0;
  for (const event of events) {
    const last = frames.at(-1);
    if (last && last.events.length < most.events && chars < most.chars) {
      last.events.push(event);
      chars += event.body.length;
    } else {
      frames.push({ type: 'events', events: [event] });
      chars = event.body.length;
    }
  }
  return frames;
}
