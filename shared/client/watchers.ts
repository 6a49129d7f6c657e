import type { Alert } from '../protocol/attention.ts';
import type { ClientFrame } from '../protocol/stream.ts';
import type { Connection } from './connection.ts';
import { callListener } from './emitter.ts';
import { CausewayError } from './errors.ts';
import type { ClientOutbox } from './outbox.ts';
import type { Cancel } from './platform.ts';
import { TYPING_REPEAT_MS } from './presence.ts';
import type { Requester } from './requester.ts';
import { type Batch, postedIn, Stream } from './stream.ts';

/** The streams that `watch` has opened. The oldest of them speaks for the client. */
export class Watchers {
  private readonly streams = new Set<Stream>();
  private lastTyping: { place: string; atMs: number } | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly requester: Pick<Requester, 'probeWhileBehind'>,
    private readonly outbox: Pick<ClientOutbox, 'confirm'>,
  ) {}

  add(listener: (batch: Batch) => void, onAlert?: (alert: Alert) => void): Cancel {
    const stream = new Stream(this.connection, {
      forever: true,
      answers: true,
      onAlert: onAlert && ((alert) => callListener(onAlert, alert)),
      onBatch: (batch) => {
        if (batch.reload || batch.events.length > 0) callListener(listener, batch);
        for (const message of postedIn(batch)) this.outbox.confirm(message);
        return undefined;
      },
    });
    const stopProbing = this.requester.probeWhileBehind();
    this.streams.add(stream);
    stream.run().catch((error: unknown) => {
      if (!(error instanceof CausewayError)) throw error;
      this.connection.report('stream', error);
    });
    return () => {
      this.streams.delete(stream);
      stopProbing();
      stream.stop();
    };
  }

  caughtUp(): Promise<void> {
    const [oldest] = this.streams;
    return oldest?.caughtUp() ?? Promise.resolve();
  }

  send(frame: ClientFrame): void {
    const [oldest] = this.streams;
    oldest?.send(frame);
  }

  sendTyping(channel: string, thread?: string): void {
    const place = `${channel}/${thread}`;
    const atMs = this.connection.platform.timers.monotonicMs();
    const last = this.lastTyping;
    if (last?.place === place && atMs - last.atMs < TYPING_REPEAT_MS) return;
    this.lastTyping = { place, atMs };
    this.send({ type: 'typing', channel, thread });
  }

  /** Others take a post as the end of typing, so the next keystroke is news again. */
  endTyping(): void {
    this.lastTyping = undefined;
  }
}
