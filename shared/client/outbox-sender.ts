import type { Message } from '../protocol/messages.ts';
import type { Connection } from './connection.ts';
import { CausewayError, isTransient } from './errors.ts';
import { backoffMs, pause } from './failover.ts';
import { path } from './http.ts';
import type { OutboxItems } from './outbox-items.ts';
import type { Call } from './requester.ts';
import { type Change, type OutboxItem, type OutboxPost, isChange } from './storage.ts';

/** Each of these tries every replica once. */
export interface Carrier {
  post(post: OutboxPost, files: string[] | undefined): Promise<Message>;
  call(call: Call): Promise<unknown>;
}

/** A marker that cannot be set leaves a channel unread, which is nothing to tell anyone of. */
export const isMarker = (item: OutboxItem): boolean =>
  isChange(item) && ('cursor' in item || item.kind === 'seen');

/**
 * Sends the outbox one item at a time, each after the cursor that acknowledged the one before,
 * which keeps their order across replicas. Tabs take turns, because an edit that was repeated late
 * would undo the next. A turn is short, so a tab that cannot get through holds up none that can.
 */
export class OutboxSender {
  #isSending = false;
  /** Posts whose files have been uploaded a second time. */
  readonly #uploadedAgain = new Set<string>();

  constructor(
    private readonly connection: Connection,
    private readonly items: OutboxItems,
    private readonly carrier: Carrier,
    private readonly onSent: (message: Message) => void,
  ) {}

  async sendAll(): Promise<void> {
    if (this.#isSending) return;
    this.#isSending = true;
    const { connection, items } = this;
    await items.sync();
    for (let rounds = 0; items.next && !connection.ended;) {
      const abandoned = connection.seen.abandoned;
      const outage = await items.inTurn(() => this.#sendNext());
      if (!outage) rounds = 0;
      // Unless a listener has answered the outage with `sendAnyway`.
      else if (connection.seen.abandoned === abandoned) {
        await pause(connection, backoffMs(connection, outage, rounds++));
      }
    }
    this.#isSending = false;
  }

  /** Gives the reason if the item has to wait. */
  async #sendNext(): Promise<CausewayError | undefined> {
    const { connection, items, carrier } = this;
    const item = items.next;
    if (!item) return undefined;
    try {
      if (isChange(item)) {
        await this.#sendChange(item);
        items.remove(item);
      } else {
        const files = item.attachments?.flatMap(({ id }) => id ?? []);
        const message = await carrier.post(item, files?.length ? files : undefined);
        this.onSent({ ...message, key: item.key });
      }
    } catch (error) {
      if (error instanceof CausewayError && isTransient(error)) return error;
      // If the client has ended the item is not at fault, and stays pending for the next one.
      const current = connection.ended ? undefined : items.find(item.key);
      if (current) this.#refuse(current, error);
    }
    // Another tab may send what follows, and has to follow what this one has been answered.
    for (const next of new Set(items.isShared ? [items.next, items.follower(item)] : [])) {
      if (next && !next.bestEffort) items.save({ ...next, after: connection.seen.cursor });
    }
    return undefined;
  }

  async #sendChange(change: Change): Promise<void> {
    try {
      await this.carrier.call(callFor(change));
    } catch (error) {
      if (change.kind !== 'seen' || !hasCode(error, /^not_found$/)) throw error;
      for (const marker of markersFor(change)) {
        await this.carrier.call(marker).catch((refusal: unknown) => {
          if (!hasCode(refusal, /not_found$/)) throw refusal;
        });
      }
    }
  }

  #refuse(item: OutboxItem, error: unknown): void {
    if (isMarker(item)) return this.items.remove(item);
    // An upload that is not posted in time is dropped.
    const isDropped = hasCode(error, /^file_not_found$/);
    if (!isDropped || this.#uploadedAgain.has(item.key)) return this.items.fail(item, error);
    this.#uploadedAgain.add(item.key);
    this.items.save(withoutUploads(item));
  }
}

export function withoutUploads(item: OutboxItem): OutboxItem {
  if (isChange(item) || !item.attachments) return item;
  return {
    ...item,
    attachments: item.attachments.map((one) =>
      one.blob ? { name: one.name, blob: one.blob } : one,
    ),
  };
}

function hasCode(error: unknown, codes: RegExp): boolean {
  return error instanceof CausewayError && codes.test(error.code);
}

/** The nearest that a replica from before 1.2 has. It reads a whole thread or channel at once. */
function markersFor({ views, messages }: Change & { kind: 'seen' }): Call[] {
  const inThread = (id: string, cursor?: string): Call => ({
    method: 'PUT',
    path: path`/v1/messages/${id}/read`,
    body: { cursor },
  });
  return [
    ...views.map(({ channel, thread, cursor = '' }) =>
      thread
        ? inThread(thread, cursor)
        : callFor({ kind: 'read', channel, cursor, threads: false }),
    ),
    ...messages.map(({ id, cursor }) => inThread(id, cursor)),
  ];
}

const TOGGLES = { pin: 'pin', save: 'saved', follow: 'follow' };

function callFor(change: Change): Call {
  const channel = 'channel' in change && change.channel ? path`/channels/${change.channel}` : '';
  const message = 'message' in change ? path`/v1/messages/${change.message}` : '';
  const method = 'on' in change && !change.on ? 'DELETE' : 'PUT';
  switch (change.kind) {
    case 'edit':
      return { method: 'PATCH', path: message, body: { text: change.text } };
    case 'delete':
      return { method: 'DELETE', path: message };
    case 'react':
      return { method, path: message + path`/reactions/${change.emoji}` };
    case 'removePreview':
      return { method: 'DELETE', path: `${message}/previews`, query: { url: change.url } };
    case 'pin':
    case 'save':
    case 'follow':
      return { method, path: `${message}/${TOGGLES[change.kind]}` };
    case 'remind': {
      const { at } = change;
      return {
        method: at ? 'PUT' : 'DELETE',
        path: `${message}/reminder`,
        body: at ? { at } : undefined,
      };
    }
    case 'schedule':
      return { method: 'POST', path: `/v1${channel}/scheduled`, body: change.post };
    case 'reschedule':
      return { method: 'PATCH', path: path`/v1/scheduled/${change.id}`, body: change.set };
    case 'unschedule':
      return { method: 'DELETE', path: path`/v1/scheduled/${change.id}` };
    case 'unread':
      return { method, path: `${message}/unread` };
    case 'read': {
      const { cursor, threads } = change;
      return { method, path: `/v1${channel}/read`, body: { cursor, threads } };
    }
    case 'readThread':
      return { method, path: `${message}/read`, body: { cursor: change.cursor } };
    case 'seen':
      return { method, path: '/v1/seen', body: { views: change.views, messages: change.messages } };
    case 'readAll':
      return { method, path: '/v1/read', body: { cursor: change.cursor } };
    case 'preferences':
    case 'channelPreferences':
      return { method: 'PATCH', path: `/v1${channel}/preferences`, body: change.set };
  }
}
