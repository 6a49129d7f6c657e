import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { ChannelRetention, RetentionPreview } from '../../../shared/protocol/retention.ts';
import type { Job } from '../../replica/jobs.ts';
import type { Scheduler } from '../../replica/ports.ts';
import { givenBy, requireAdmin } from '../accounts/permissions.ts';
import { readableChannel } from '../channels/permissions.ts';
import type { Actor } from '../core/actor.ts';
import { isoTime } from '../core/events.ts';
import { dueIn, type RetentionContext } from './sweep.ts';

/** How long messages are kept. With no `channel`, it is for all that have no setting of their own. */
export class Retention {
  /** The wall clock less the monotonic one, as this run began. */
  private readonly epochMs: number;

  constructor(
    private readonly context: RetentionContext,
    private readonly sweeper: Job,
    private readonly scheduler: Scheduler,
    private readonly dayMs: number,
  ) {
    this.epochMs = context.replica.nowMs() - context.replica.clock.monotonicMs();
  }

  of(actor: Actor, channel: string): ChannelRetention {
    const { tables } = this.context;
    const { id } = readableChannel(tables, actor, channel);
    const days = tables.workspace.retentionIn(id)?.days ?? 0;
    return { days, inherited: !tables.workspace.hasOwnRetention(id) };
  }

  /** What `set` would erase now. */
  async preview(actor: Actor, days: number, channel?: string): Promise<RetentionPreview> {
    const { context } = this;
    const { channels, workspace } = context.tables;
    const id = this.scope(actor, channel);
    if (days === 0) return { messages: 0 };
    const beforeMs = Math.max(0, this.nowMs() - days * this.dayMs);
    const ids = id
      ? [id]
      : channels
          .all()
          .map(({ id }) => id)
          .filter((id) => !workspace.hasOwnRetention(id));
    let messages = 0;
    for (const each of ids) {
      for (const due of dueIn(context, each, { beforeMs, trustsDateOf: () => true })) {
        messages += due.filter(({ deleted }) => !deleted).length;
        await new Promise<void>((resolve) => context.replica.turns.later(resolve));
      }
    }
    return { messages, before: isoTime(beforeMs) };
  }

  /**
   * 0 keeps everything, and no `days` makes a channel follow the workspace. It is written even if it
   * changes nothing, because it also tells retention the date. Resolves when what is older has been
   * erased, or else after a wait, while that goes on.
   */
  async set(actor: Actor, days: number | undefined, channel?: string): Promise<void> {
    await this.context.write((emit) =>
      emit('retention.set', {
        channel: this.scope(actor, channel),
        days,
        atMs: this.nowMs(),
        ...givenBy(this.context.tables, actor),
      }),
    );
    await new Promise<void>((resolve) => {
      const cancel = this.scheduler.after(LIMITS.waitMs, resolve);
      void this.sweeper.wake().then(cancel).then(resolve);
    });
  }

  private scope(actor: Actor, channel: string | undefined): string | undefined {
    const { tables } = this.context;
    const id = channel === undefined ? undefined : readableChannel(tables, actor, channel).id;
    requireAdmin(tables, actor, 'set how long messages are kept');
    return id;
  }

  /**
   * The earliest of the clocks in reach, since two replicas cannot outvote each other. The timer is
   * one of them, so a step ahead does not count even if every wall clock takes it.
   */
  private nowMs(): number {
    const { replica } = this.context;
    const { clock, peers } = replica.status();
    const timedMs = this.epochMs + replica.clock.monotonicMs();
    const theirs = peers.flatMap(({ offsetMs }) =>
      offsetMs === undefined ? [] : clock.wallMs + offsetMs,
    );
    return Math.max(0, Math.floor(Math.min(clock.agreedMs, timedMs, ...theirs)));
  }
}
