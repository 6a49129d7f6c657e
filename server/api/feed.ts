import type { LogEvent } from '../../shared/protocol/event.ts';
import type { Chat } from '../chat/chat.ts';
import type { Notice } from '../chat/notices.ts';
import type { Cancel } from '../replica/ports.ts';
import type { Replica } from '../replica/replica.ts';

export type FeedListener = (notices: readonly Notice[], events: readonly LogEvent[]) => void;

/** What each commit means to clients: worked out once for all listeners, and not at all for none. */
export class Feed {
  private readonly listeners = new Set<FeedListener>();
  private readonly accessListeners = new Set<() => void>();

  constructor(replica: Replica, chat: Chat) {
    let accessVersion = chat.access.version;
    replica.onDelivered((events) => {
      if (accessVersion !== chat.access.version) {
        accessVersion = chat.access.version;
        for (const listener of this.accessListeners) listener();
      }
      if (this.listeners.size === 0) return;
      const notices = chat.stream.live(events);
      for (const listener of this.listeners) listener(notices, events);
    });
  }

  listen(listener: FeedListener): Cancel {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  /** Called before the notices of a commit that may have ended a token, so it gets none of them. */
  onAccessChanged(listener: () => void): Cancel {
    this.accessListeners.add(listener);
    return () => void this.accessListeners.delete(listener);
  }
}
