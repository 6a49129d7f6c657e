import type { LogEvent } from '../../shared/protocol/event.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { originOf, type Origin } from '../../shared/time/stamp.ts';
import { merge } from '../../shared/time/vector.ts';
import type { FrameOf } from './frames.ts';
import type { Output } from './output.ts';
import type { Peer } from './peer.ts';
import { isDamaged } from './stand-ins.ts';
import type { StoredLog } from './stored-log.ts';

/** A peer further behind could only hold what we push. It pulls, at its own pace. */
const PAUSE_LAG = 16 * LIMITS.pageEvents;
const RESUME_LAG = LIMITS.pageEvents / 4;

/** The sending side of gossip. It queues nothing: what a peer misses stays in the log. */
export class Supplier {
  private readonly pruned = new WeakMap<Peer, Set<Origin>>();
  private readonly keepingUp = new WeakSet<Peer>();

  constructor(
    private readonly self: Origin,
    private readonly log: StoredLog,
    private readonly output: Output,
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
    const events = this.log.missingFrom(have, limit, LIMITS.pageChars);
    const damagedAt = events.findIndex(isDamaged);
    // An empty page would be asked for again at once. Silence sends the peer to ask another.
    if (damagedAt === 0) return;
    const more = damagedAt > 0 || events.length === limit || charsOf(events) >= LIMITS.pageChars;
    if (damagedAt > 0) events.length = damagedAt;
    this.output.send(peer.link, { type: 'events', events, page: { pull: pull.number, more } });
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

  push(events: readonly LogEvent[], peers: readonly Peer[]): void {
    if (peers.length === 0) return;
    const onNats = new Set(
      peers.filter((peer) => peer.info.transport === 'nats').map((peer) => peer.origin),
    );
    let wholeBatch: FrameOf<'events'>[] | undefined;

    for (const peer of peers) {
      if (peer.stored.lag - events.length > PAUSE_LAG) this.keepingUp.delete(peer);
      if (!this.keepingUp.has(peer)) continue;
      const pruned = this.pruned.get(peer);
      const isOnNats = peer.info.transport === 'nats';
      const wanted = events.filter(({ stamp, seq }) => {
        const origin = originOf(stamp);
        if (origin === peer.origin || peer.stored.has(origin, seq)) return false;
        // On NATS, an origin's own broadcast has already reached everyone.
        return origin === this.self || !(pruned?.has(origin) || (isOnNats && onNats.has(origin)));
      });
      const frames =
        wanted.length === events.length ? (wholeBatch ??= toFrames(events)) : toFrames(wanted);
      for (const frame of frames) this.output.send(peer.link, frame);
    }
  }
}

function charsOf(events: readonly LogEvent[]): number {
  return events.reduce((chars, event) => chars + event.body.length, 0);
}

function toFrames(events: readonly LogEvent[]): FrameOf<'events'>[] {
  const frames: FrameOf<'events'>[] = [];
  let chars = 0;
  for (const event of events) {
    const last = frames.at(-1);
    if (last && last.events.length < LIMITS.pageEvents && chars < LIMITS.pageChars) {
      last.events.push(event);
      chars += event.body.length;
    } else {
      frames.push({ type: 'events', events: [event] });
      chars = event.body.length;
    }
  }
  return frames;
}
