import { LAB_LIMITS } from '../../shared/lab/limits.ts';
import type { Route } from '../../shared/lab/snapshot.ts';
import type { LogEvent } from '../../shared/protocol/event.ts';
import type { Cancel, Frame, LinkListener, Scheduler } from '../replica/ports.ts';
import { decodeFrame } from '../replication/frames.ts';
import type { Routes } from './routes.ts';

/** Told, once, how a frame's journey ended. */
export type Landing = (outcome: 'arrived' | 'lost') => void;

export interface FaultyLinkOptions {
  /** The replica at this end. */
  readonly to: string;
  readonly inner: LinkListener;
  readonly routes: Routes;
  readonly scheduler: Scheduler;
  readonly nowMs: () => number;
  readonly onEvents: (from: string, events: readonly LogEvent[]) => Landing;
}

interface Parcel {
  readonly sentMs: number;
  readonly land: Landing;
}

/**
 * The receiving end of a real link, behind a wire that can be slowed and cut. Frames keep their
 * order, and a change to the route also acts on those that are already on their way.
 */
export class FaultyLink implements LinkListener {
  private readonly queue: Parcel[] = [];
  /** Known from the first frame, which is a hello. */
  private from = '';
  private cancelTimer: Cancel | undefined;
  private isClosed = false;
  private hasEnded = false;

  constructor(private readonly options: FaultyLinkOptions) {
    options.routes.on('change', this.advance);
  }

  get isOver(): boolean {
    return this.hasEnded;
  }

  received(sent: Frame): void {
    if (this.hasEnded) return;
    const { inner, nowMs, onEvents } = this.options;
    const frame = typeof sent === 'string' ? decodeFrame(sent).frame : undefined;
    if (frame?.type === 'hello') this.from = frame.name;
    const events = frame?.type === 'events' ? frame.events : [];
    const report = events.length > 0 ? onEvents(this.from, events) : undefined;
    const land: Landing = (outcome) => {
      if (outcome === 'arrived') inner.received(sent);
      report?.(outcome);
    };
    if (this.queue.length >= LAB_LIMITS.queuedFrames) return land('lost');
    this.queue.push({ sentMs: nowMs(), land });
    this.advance();
  }

  /** The replica hears of it after the frames that were sent before. */
  closed(): void {
    this.isClosed = true;
    this.advance();
  }

  /** The replica at this end has stopped. What is on its way there is lost. */
  abandon(): void {
    this.hasEnded = true;
    this.cancelTimer?.();
    this.options.routes.off('change', this.advance);
    for (const { land } of this.queue.splice(0)) land('lost');
  }

  private get route(): Route {
    return this.options.routes.get(this.from, this.options.to);
  }

  private readonly advance = (): void => {
    if (this.hasEnded) return;
    const { inner, scheduler, nowMs } = this.options;
    this.cancelTimer?.();
    for (let parcel = this.queue[0]; parcel; parcel = this.queue[0]) {
      const { cut, delayMs } = this.route;
      const leftMs = parcel.sentMs + delayMs - nowMs();
      if (!cut && leftMs > 0) {
        this.cancelTimer = scheduler.after(Math.ceil(leftMs), this.advance);
        return;
      }
      this.queue.shift();
      parcel.land(cut ? 'lost' : 'arrived');
    }
    if (!this.isClosed) return;
    this.abandon();
    inner.closed();
  };
}
