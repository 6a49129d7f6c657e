import type { LogEvent } from '../../shared/protocol/event.ts';
import type { Chat } from '../chat/chat.ts';
import { Listeners } from '../replica/listeners.ts';
import type { Cancel, Logger } from '../replica/ports.ts';
import type { Replica } from '../replica/replica.ts';

/** Tells of each commit in a safe order: first who may have lost access, and then what it holds. */
export class Feed {
  private readonly commits: Listeners<[events: readonly LogEvent[]]>;
  private readonly accessChanges: Listeners<[]>;

  constructor(replica: Replica, chat: Chat, logger: Logger) {
    this.commits = new Listeners(logger);
    this.accessChanges = new Listeners(logger);
    let accessVersion = chat.access.version;
    const checkAccess = (): void => {
      if (accessVersion === chat.access.version) return;
      accessVersion = chat.access.version;
      this.accessChanges.tell();
    };
    replica.onMended(checkAccess);
    replica.onDelivered((events) => {
      checkAccess();
      this.commits.tell(events);
    });
  }

  listen(listener: (events: readonly LogEvent[]) => void): Cancel {
    return this.commits.add(listener);
  }

  /** Called before the events of a commit that may have ended a token, so it gets none of them. */
  onAccessChanged(listener: () => void): Cancel {
    return this.accessChanges.add(listener);
  }
}
