// How events reach streams. One that is up to date gets each commit from the `Broadcast`. One that
// resumes, or falls behind in a burst, follows the log in `CatchUp` until it can join the others.
import type { LogEvent } from '../../../shared/protocol/event.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { advanceHeads } from '../../../shared/time/heads.ts';
import { formatStamp, originOf, timeOf, type Stamp } from '../../../shared/time/stamp.ts';
import type { Vector } from '../../../shared/time/vector.ts';
import { behind } from '../../chat/core/context.ts';
import type { Audience, Notice } from '../../chat/core/notices.ts';
import type { Cursor, Cursors } from '../../replica/cursors.ts';
import type { Cancel } from '../../replica/ports.ts';
import { asRefusal } from '../refusals.ts';
import type { ApiServices } from '../services.ts';
import { ByUser, passes, type ChannelFilter, type Subscriber } from './subscriber.ts';

/** A client that sees nothing still gets a cursor this often, so that its resume stays short. */
const CHECKPOINT_EVENTS = 10_000;
/** Little is sent between the commits of a burst, so this much must fit a queue at 3 bytes each. */
const BURST_CHARS = LIMITS.clientQueueBytes / 4;

/** The subscribers that asked for the same channels. They differ only in what is private. */
interface Group {
  readonly channels: ChannelFilter;
  readonly byUser: ByUser;
}

const groupKey = (channels: ChannelFilter): string =>
  channels ? [...channels].sort().join() : '*';

/** Sends each commit to the streams that are up to date: one buffer for all who see the same. */
export class Broadcast {
  private readonly groups = new Map<string, Group>();
  private stopListening: Cancel | undefined;
  private eventsSinceCheckpoint = 0;
  /** The cursor of every subscriber, before the page that is being sent. */
  private reached = '';
  private commits = 0;
  private burstChars = 0;

  constructor(private readonly services: ApiServices) {}

  /** The caller owes that the subscriber has had all that the log holds at this moment. */
  add(subscriber: Subscriber): void {
    const { channels } = subscriber;
    const key = groupKey(channels);
    const group = this.groups.get(key) ?? { channels, byUser: new ByUser() };
    this.groups.set(key, group);
    group.byUser.add(subscriber);
    this.stopListening ??= this.listen();
  }

  has(subscriber: Subscriber): boolean {
    const byUser = this.groups.get(groupKey(subscriber.channels))?.byUser;
    return byUser?.of(subscriber.actor.user).has(subscriber) ?? false;
  }

  delete(subscriber: Subscriber): void {
    const key = groupKey(subscriber.channels);
    const byUser = this.groups.get(key)?.byUser;
    byUser?.delete(subscriber);
    if (byUser?.isEmpty) this.groups.delete(key);
    if (this.groups.size > 0) return;
    this.stopListening?.();
    this.stopListening = undefined;
  }

  private listen(): Cancel {
    const { cursors, feed } = this.services;
    this.reached = cursors.current();
    const pager = new Pager(cursors, cursors.decode(this.reached));
    return feed.listen((events) => {
      try {
        this.publishCommit(pager, events);
      } catch (error) {
        this.endAll(error);
      }
    });
  }

  private publishCommit(pager: Pager, events: readonly LogEvent[]): void {
    this.eventsSinceCheckpoint += events.length;
    const { chat, replica } = this.services;
    const notices = replica.log.reading(() => chat.stream.live(events));
    for (const page of pager.pages(events, notices)) {
      this.publish(page);
      this.reached = page.cursor;
      for (const { json } of page.entries) this.burstChars += json.length;
    }
    this.endBurstAtPause();
  }

  /** A large batch is cut into commits, one a tick, so a burst lasts until a tick has none. */
  private endBurstAtPause(): void {
    const { scheduler } = this.services;
    const commit = ++this.commits;
    scheduler.soon(() =>
      scheduler.soon(() => {
        if (this.commits === commit) this.burstChars = 0;
      }),
    );
  }

  /** Of a large burst, only the start is pushed. A client that lags catches up on the rest. */
  private send(subscriber: Subscriber, frame: Buffer): void {
    const { outlet } = subscriber;
    if (this.burstChars < BURST_CHARS || outlet.queuedBytes <= LIMITS.pageChars) {
      return outlet.write(frame);
    }
    this.delete(subscriber);
    subscriber.catchUp(this.services.cursors.decode(this.reached));
  }

  /** A stream that went on would have a gap that its next cursor hides. An ended one resumes. */
  private endAll(error: unknown): void {
    const refusal = asRefusal(error, this.services.logger, 'a broadcast');
    const all = [...this.groups.values()].flatMap(({ byUser }) =>
      [...byUser.users()].flatMap((user) => [...byUser.of(user)]),
    );
    for (const subscriber of all) {
      this.delete(subscriber);
      subscriber.outlet.end(refusal);
    }
  }

  private publish({ entries, cursor }: Page): void {
    const isCheckpoint = this.eventsSinceCheckpoint >= CHECKPOINT_EVENTS;
    if (isCheckpoint) this.eventsSinceCheckpoint = 0;
    const { rule } = this.services.chat;
    const readersOf = this.readerLookup();
    const readers = entries.map(({ notice }) => readersOf(notice.audience));

    const frames = new Map<string, Buffer>();
    const frameOf = (indexes: readonly number[]): Buffer => {
      const key = indexes.join();
      const frame =
        frames.get(key) ??
        eventsFrame({ entries: indexes.flatMap((index) => entries[index] ?? []), cursor });
      frames.set(key, frame);
      return frame;
    };

    for (const { channels, byUser } of this.groups.values()) {
      const forAll: number[] = [];
      const forSome = new Map<string, number[]>();
      entries.forEach(({ notice }, index) => {
        if (!passes(channels, notice.channel)) return;
        const users = readers[index];
        if (!users) forAll.push(index);
        for (const user of users ?? []) {
          if (byUser.has(user) && !forSome.get(user)?.push(index)) forSome.set(user, [index]);
        }
      });

      const shared = forAll.length > 0 || isCheckpoint ? frameOf(forAll) : undefined;
      for (const user of shared ? byUser.users() : forSome.keys()) {
        const own = forSome.get(user);
        for (const subscriber of byUser.of(user)) {
          const { actor } = subscriber;
          const open = rule.readsAllPublic(actor)
            ? forAll
            : forAll.filter((index) =>
                rule.reaches(actor, (entries[index] as Entry).notice.audience),
              );
          if (shared && !own && open === forAll) this.send(subscriber, shared);
          else if (own || open.length > 0 || isCheckpoint) {
            this.send(subscriber, frameOf([...open, ...(own ?? [])].sort((a, b) => a - b)));
          }
        }
      }
    }
  }

  /** Good until the next commit. */
  private readerLookup(): (audience: Audience) => readonly string[] | undefined {
    const { rule } = this.services.chat;
    const members = new Map<string, readonly string[] | undefined>();
    return (audience) => {
      if (audience.to !== 'channel') return rule.listedIn(audience);
      if (!members.has(audience.channel)) members.set(audience.channel, rule.listedIn(audience));
      return members.get(audience.channel);
    };
  }
}

const TURN_MS = 20;

/** Sends resuming streams exactly what their cursors do not cover, then hands them to the broadcast. */
export class CatchUp {
  private lastTurn = Promise.resolve();

  constructor(
    private readonly services: ApiServices,
    private readonly broadcast: Broadcast,
  ) {}

  /** The caller owes that the past of `since` is here. */
  async run(subscriber: Subscriber, since: Cursor): Promise<void> {
    const { chat, cursors, clock } = this.services;
    const { actor, channels, outlet } = subscriber;
    const pager = new Pager(cursors, since);
    const follower = chat.stream.follow(since.heads, actor, channels);
    let eventsSinceCursor = 0;

    while (!follower.isCaughtUp) {
      await this.turn();
      if (!outlet.isOpen) return;
      const endMs = clock.monotonicMs() + TURN_MS;
      for (const { event, notices } of follower.next(LIMITS.pageEvents)) {
        pager.add(event, notices);
        eventsSinceCursor++;
        if (pager.isFull || clock.monotonicMs() >= endMs) break;
      }
      // A cursor past an event that is about to be mended would lose it for good.
      if (follower.place.isWaiting) throw behind('A good copy of an event');
      // A long stretch with nothing to show is still worth a cursor.
      if (pager.isEmpty && eventsSinceCursor < LIMITS.pageEvents) continue;
      eventsSinceCursor = 0;
      const written = new Promise<void>((resolve) =>
        outlet.writeOwn(eventsFrame(pager.take()), resolve),
      );
      if (outlet.queuedBytes > LIMITS.pageChars) await written;
    }
    // Nothing is awaited between the loop's last test and this, so no commit falls between them.
    if (outlet.isOpen) this.broadcast.add(subscriber);
  }

  /** One page a tick over all streams, so that a crowd from a dead replica cannot stall this one. */
  private turn(): Promise<void> {
    const { scheduler } = this.services;
    this.lastTurn = this.lastTurn.then(() => new Promise((resolve) => scheduler.soon(resolve)));
    return this.lastTurn;
  }
}

interface Entry {
  readonly notice: Notice;
  readonly json: string;
}

/** What one `events` frame may hold, and the cursor of a client that has had it. */
interface Page {
  readonly entries: readonly Entry[];
  readonly cursor: string;
}

/** Cuts a run of events into pages, and follows it so that each page's cursor is exact. */
class Pager {
  private readonly heads: Vector;
  private highestStamp: Stamp;
  private entries: Entry[] = [];
  private chars = 0;

  constructor(
    private readonly cursors: Cursors,
    start: Cursor,
  ) {
    this.heads = new Map(Object.entries(start.heads));
    this.highestStamp = formatStamp(start.time, '');
  }

  get isEmpty(): boolean {
    return this.entries.length === 0;
  }

  get isFull(): boolean {
    return this.chars >= LIMITS.pageChars;
  }

  /**
   * The caller owes causal order, with no gap. One event's notices stay on one page: no cursor
   * names a place between them.
   */
  add({ stamp, seq, deps }: LogEvent, notices: readonly Notice[]): void {
    advanceHeads(this.heads, originOf(stamp), seq, deps);
    if (stamp > this.highestStamp) this.highestStamp = stamp;
    for (const notice of notices) {
      const json = JSON.stringify(notice.event);
      this.entries.push({ notice, json });
      this.chars += json.length;
    }
  }

  /** All that has been added since the last page. */
  take(): Page {
    const { entries } = this;
    [this.entries, this.chars] = [[], 0];
    const heads = Object.fromEntries(this.heads);
    return { entries, cursor: this.cursors.encode({ heads, time: timeOf(this.highestStamp) }) };
  }

  /** For a whole commit, whose notices are in the order of their events. */
  *pages(events: readonly LogEvent[], notices: readonly Notice[]): Generator<Page> {
    let end = 0;
    for (const event of events) {
      const start = end;
      while (notices[end]?.stamp === event.stamp) end++;
      this.add(event, notices.slice(start, end));
      if (this.isFull || event === events.at(-1)) yield this.take();
    }
  }
}

/** Joins text that is already JSON, so that an event is serialised once however many get it. */
function eventsFrame({ entries, cursor }: Page): Buffer {
  const events = entries.map(({ json }) => json).join(',');
  return Buffer.from(`{"type":"events","events":[${events}],"cursor":${JSON.stringify(cursor)}}`);
}
