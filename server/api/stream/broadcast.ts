import type { LogEvent } from '../../../shared/protocol/event.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Audience } from '../../chat/core/notices.ts';
import type { Cancel } from '../../replica/ports.ts';
import { asRefusal } from '../refusals.ts';
import type { ApiServices } from '../services.ts';
import { Pager, eventsFrame, type Entry, type Page } from './pages.ts';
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
    for (const page of pager.pages(events, this.services.chat.stream.live(events))) {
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
