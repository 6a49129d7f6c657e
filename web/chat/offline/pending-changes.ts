import type {
  CausewayClient,
  Message,
  Outbox,
  OutboxChange,
} from '../../../shared/client/index.ts';
import { Observable } from '../state/observable.ts';

const NONE: readonly OutboxChange[] = [];

/**
 * The person's changes that history does not show yet. One stays after its acknowledgement until
 * the stream has brought it, so that the message never flickers back.
 */
export class PendingChanges {
  readonly all = new Observable(NONE);
  private queued = NONE;
  private acknowledged = NONE;

  constructor(private readonly client: Pick<CausewayClient, 'outbox' | 'caughtUp'>) {}

  /** Call it whenever the outbox has changed. */
  update(): void {
    const queued = this.client.outbox.changes.filter((change) => !('cursor' in change));
    if (queued.length === 0 && this.queued.length === 0) return;
    const gone = this.queued.filter(
      ({ key, failure }) => !failure && !queued.some((change) => change.key === key),
    );
    this.queued = queued;
    this.acknowledged = [...this.acknowledged, ...gone];
    this.publish();
    if (gone.length === 0) return;
    void this.client.caughtUp().then(() => {
      this.acknowledged = this.acknowledged.filter((change) => !gone.includes(change));
      this.publish();
    });
  }

  private publish(): void {
    this.all.set([...this.acknowledged, ...this.queued]);
  }
}

/** A message as it will be once a change of the user's has arrived. Applying it twice is harmless. */
export function amend(message: Message, change: OutboxChange, user: string): Message {
  if (change.failure || message.deleted) return message;
  switch (change.kind) {
    case 'edit': {
      if (message.text === change.text) return message;
      const editedAt = new Date(change.queuedAtMs).toISOString();
      return { ...message, text: change.text, editedAt, cards: undefined, escaped: undefined };
    }
    case 'delete': {
      const { id, channel, author, sentAt, thread, replyCount } = message;
      return { id, channel, author, sentAt, thread, replyCount, text: '', deleted: true };
    }
    case 'react': {
      const { emoji, on } = change;
      const reactions = [...(message.reactions ?? [])];
      const found = reactions.findIndex((reaction) => reaction.emoji === emoji);
      const { users = [], count = 0 } = reactions[found] ?? {};
      if (users.includes(user) === on) return message;
      reactions[found < 0 ? reactions.length : found] = on
        ? { emoji, count: count + 1, users: [...users, user] }
        : { emoji, count: count - 1, users: users.filter((one) => one !== user) };
      return { ...message, reactions: reactions.filter((reaction) => reaction.count > 0) };
    }
    default:
      return message;
  }
}

/** Resolves when a change has left the outbox. */
export function settled(outbox: Outbox, { key }: OutboxChange): Promise<void> {
  return new Promise((resolve) => {
    const stopListening = outbox.on('change', () => {
      if (outbox.changes.some((change) => change.key === key)) return;
      stopListening();
      resolve();
    });
  });
}
