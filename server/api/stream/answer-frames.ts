import type { Part } from '../../../shared/protocol/answers.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { ApiServices } from '../services.ts';
import { serialiseFrame } from './outlet.ts';
import { passes, type Subscriber } from './subscriber.ts';

/** The parts of streamed answers, and their agents' status, for the streams that asked for them. */
export class AnswerFrames {
  private readonly watchers = new Set<Subscriber>();

  constructor(private readonly services: ApiServices) {
    services.chat.liveAnswers.onParts((parts) => this.showParts(parts));
    services.chat.agentSessions.onChange((session) => {
      const frame = serialiseFrame({ type: 'agents', sessions: [session] });
      for (const watcher of this.watchers) {
        if (this.shows(watcher, session.channel)) watcher.outlet.write(frame);
      }
    });
  }

  add(watcher: Subscriber): void {
    this.watchers.add(watcher);
    const latest = this.services.chat.agentSessions.latest(watcher.actor);
    const sessions = latest.filter(({ channel }) => passes(watcher.channels, channel));
    if (sessions.length > 0) watcher.outlet.send({ type: 'agents', sessions });
  }

  delete(watcher: Subscriber): void {
    this.watchers.delete(watcher);
  }

  /** Each part is serialised once, and all who see the same channels are sent one buffer. */
  private showParts(parts: readonly Part[]): void {
    const byChannel = new Map<string, string>();
    for (const part of parts) {
      const earlier = byChannel.get(part.channel);
      byChannel.set(part.channel, (earlier ? `${earlier},` : '') + JSON.stringify(part));
    }
    const channels = [...byChannel.keys()];
    const frames = new Map<string, Buffer>();
    for (const watcher of this.watchers) {
      // A reader who lags must not be dropped for parts: the next shows the gap, and the end fills it.
      if (watcher.outlet.queuedBytes > LIMITS.pageChars) continue;
      const shown = channels.filter((channel) => this.shows(watcher, channel));
      if (shown.length === 0) continue;
      const key = shown.length === channels.length ? '' : shown.join();
      const frame =
        frames.get(key) ??
        Buffer.from(`{"type":"parts","parts":[${shown.map((id) => byChannel.get(id)).join()}]}`);
      frames.set(key, frame);
      watcher.outlet.write(frame);
    }
  }

  private shows({ actor, channels }: Subscriber, channel: string): boolean {
    return passes(channels, channel) && this.services.chat.rule.canRead(actor, channel);
  }
}
