import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Heads } from '../../../shared/time/heads.ts';
import { originOf } from '../../../shared/time/stamp.ts';
import { covers, raise, type Vector } from '../../../shared/time/vector.ts';
import type { ApiServices } from '../../api/services.ts';
import { actingAs } from '../../chat/core/actor.ts';
import type { Notice } from '../../chat/core/notices.ts';
import type { Follower } from '../../chat/translator.ts';
import { SlackView } from '../view.ts';
import { callbacksFor, type Callback } from './events.ts';
import { Unacked, type Line } from './unacked.ts';

/** Events read from the log at once. */
const SLICE_EVENTS = 20;
/** One message can take a thousand times as long to convert as another of its length. */
const SLICE_MS = 10;

/**
 * One bot's place in this replica's log. The log is the queue: a bot that is slow or away costs no
 * more memory, and misses nothing.
 */
export class Delivery {
  private view: SlackView;
  private readonly unacked: Unacked;
  private readonly follower: Follower;
  /** The heads that it began from, and all that it has passed since. */
  private readonly passed: Vector;
  /** What waits for a past to be sent, oldest first. */
  private readonly behindEvents = new Map<() => void, Heads>();
  private isScheduled = false;

  constructor(
    private readonly services: ApiServices,
    bot: string,
  ) {
    const { chat, replica, scheduler } = services;
    this.view = new SlackView(services, actingAs(bot));
    this.unacked = new Unacked(
      scheduler,
      (one) => this.stands(one),
      () => this.wake(),
    );
    this.follower = chat.stream.follow(replica.log.heads(), this.view.actor);
    this.passed = new Map(Object.entries(replica.log.heads()));
  }

  sendTo(line: Line | undefined): void {
    if (line) this.view = new SlackView(this.services, this.view.actor, line.baseUrl);
    this.unacked.sendTo(line);
    this.wake();
  }

  acknowledge(id: string): void {
    this.unacked.acknowledge(id);
  }

  /** Runs `task` once all that is in the log now has been sent, unless `deadline` aborts first. */
  afterEvents(task: () => void, deadline: AbortSignal): void {
    this.behindEvents.set(task, this.services.replica.log.heads());
    deadline.addEventListener('abort', () => this.behindEvents.delete(task));
    this.wake();
  }

  /** There may be more to send. */
  wake(): void {
    if (this.isScheduled) return;
    this.isScheduled = true;
    this.services.turns.later(() => {
      this.isScheduled = false;
      this.sendSlice();
    });
  }

  private sendSlice(): void {
    this.runWhatIsDue();
    if (this.follower.isCaughtUp || !this.unacked.makeRoom()) return;
    const { clock } = this.services;
    const endMs = clock.monotonicMs() + SLICE_MS;
    for (const { event, notices } of this.follower.next(SLICE_EVENTS, LIMITS.pageChars)) {
      raise(this.passed, originOf(event.stamp), event.seq);
      for (const callback of notices.flatMap((one) => this.render(one))) {
        this.unacked.send(callback);
      }
      if (clock.monotonicMs() >= endMs || !this.unacked.makeRoom()) break;
    }
    this.wake();
  }

  private runWhatIsDue(): void {
    for (const [task, heads] of this.behindEvents) {
      if (!covers(this.passed, heads)) return;
      this.behindEvents.delete(task);
      task();
    }
  }

  /** One event that cannot be shown must not stop the replica, or the events after it. */
  private render(notice: Notice): Callback[] {
    try {
      return callbacksFor(notice, this.view);
    } catch (error) {
      this.services.logger.error({ err: error, stamp: notice.stamp }, 'A Slack event was skipped');
      return [];
    }
  }

  /** Since the first try, the bot may have been removed from the channel, or the text erased. */
  private stands({ channel, quotes }: Callback): boolean {
    const { chat, actor } = this.view;
    return (
      chat.channels.canRead(actor, channel) && !(quotes && chat.history.isDeleted(channel, quotes))
    );
  }
}
