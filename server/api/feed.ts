import type { LogEvent } from '../../shared/protocol/event.ts';
import type { Chat } from '../chat/chat.ts';
import type { Notice } from '../chat/notices.ts';
import { Listeners } from '../replica/listeners.ts';
import type { Cancel, Logger } from '../replica/ports.ts';
import type { Replica } from '../replica/replica.ts';

type Commit = [notices: readonly Notice[], events: readonly LogEvent[]];

/** What each commit means to clients: worked out once for all listeners, and not at all for none. */
export class Feed {
  private readonly commits: Listeners<Commit>;
  private readonly accessChanges: Listeners<[]>;

  constructor(replica: Replica, chat: Chat, logger: Logger) {
    this.commits = new Listeners(logger);
    this.accessChanges = new Listeners(logger);
    let accessVersion = chat.access.version;
    replica.onDelivered((events) => {
      if (accessVersion !== chat.access.version) {
        accessVersion = chat.access.version;
        this.accessChanges.tell();
      }
      if (this.commits.size > 0) this.commits.tell(chat.stream.live(events), events);
    });
  }

  listen(listener: (...commit: Commit) => void): Cancel {
    return this.commits.add(listener);
  }

  /** Called before the notices of a commit that may have ended a token, so it gets none of them. */
  onAccessChanged(listener: () => void): Cancel {
    return this.accessChanges.add(listener);
  }
}
