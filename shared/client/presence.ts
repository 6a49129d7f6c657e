import type { ServerFrame } from '../protocol/stream.ts';
import type { Connection, Typist } from './connection.ts';
import type { Cancel } from './platform.ts';

/** How often someone who goes on typing says so. */
export const TYPING_REPEAT_MS = 3000;
const TYPING_SHOWN_MS = 2 * TYPING_REPEAT_MS;

/** Keeps the state's `online` and `typing` in step with the stream. */
export class Presence {
  private readonly typists = new Map<string, { typist: Typist; cancelExpiry: Cancel }>();

  constructor(private readonly connection: Connection) {}

  hear(frame: ServerFrame): void {
    if (frame.type === 'online') this.connection.update({ online: frame.users });
    if (frame.type === 'typing') {
      this.begin({ channel: frame.channel, user: frame.user, thread: frame.thread });
    }
    if (frame.type !== 'events') return;
    for (const event of frame.events) {
      if (event.kind === 'message.posted') this.end(event.message.author.id);
    }
  }

  /** Without a stream, nothing is known of anyone. */
  clear(): void {
    for (const user of this.typists.keys()) this.end(user);
    if (this.connection.state.online.length > 0) this.connection.update({ online: [] });
  }

  private begin(typist: Typist): void {
    const { timers } = this.connection.platform;
    this.typists.get(typist.user)?.cancelExpiry();
    const cancelExpiry = timers.after(TYPING_SHOWN_MS, () => this.end(typist.user));
    this.typists.set(typist.user, { typist, cancelExpiry });
    this.publish();
  }

  private end(user: string): void {
    this.typists.get(user)?.cancelExpiry();
    if (this.typists.delete(user)) this.publish();
  }

  private publish(): void {
    this.connection.update({ typing: [...this.typists.values()].map(({ typist }) => typist) });
  }
}
