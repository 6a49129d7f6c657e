import { atom } from 'nanostores';
import type { Cancel, CausewayClient, Message } from '../../../shared/client/index.ts';
import { messageOf } from '../../../shared/protocol/errors.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { Reading, type ReadingContext } from '../attention/reading.ts';
import { type Spot, Timeline } from '../messages/timeline.ts';
import type { Place } from '../offline/cache-store.ts';
import { type OfflineCopy, pageOf } from '../offline/copy.ts';
import type { LiveQuery } from '../store/query.ts';
import type { Unread } from '../store/unread.ts';

export interface VisitContext extends ReadingContext {
  readonly client: Pick<CausewayClient, 'page' | 'thread' | 'message' | 'state'>;
  readonly copy: OfflineCopy;
  readonly unread: LiveQuery;
  /** Where the person left each channel, unless that was its end. */
  readonly spots: Map<string, Spot | undefined>;
  readonly warn: (message: string) => void;
}

/** A person's stay in one channel: which of its messages are shown, and which thread is open. */
export class Visit {
  readonly timeline: Timeline;
  readonly thread = atom<Timeline | undefined>();
  readonly reading: Reading;
  readonly unreadAtStart: Unread | undefined;

  private readonly stopListening: Cancel;
  private moves = 0;

  constructor(
    readonly channel: string,
    private readonly context: VisitContext,
  ) {
    const { store } = context;
    this.timeline = this.timelineOf({ is: 'channel', id: channel });
    this.reading = new Reading(channel, context);
    this.unreadAtStart = store.view.get().unread.get(channel);
    this.stopListening = store.events.listen((events) => {
      for (const event of events) {
        if (event.kind === 'message.merged') this.followMerge(event.alias, event.message);
      }
    });
  }

  /**
   * Shows a message in its context. A reply opens its thread, and so does `asThread`. `isChosen`:
   * the person has asked for it, as opposed to a page that has come back to where it was.
   */
  async go(id: Stamp | undefined, asThread: boolean, isChosen: boolean): Promise<void> {
    const move = ++this.moves;
    if (move === 1) void this.beginReading(isChosen);
    try {
      const target = id ? await this.find(id) : undefined;
      if (move !== this.moves) return;
      const root = target?.thread ?? (asThread ? target?.id : undefined);
      await Promise.all([
        this.showThread(root, isChosen, target?.thread && target.id),
        this.showInChannel(root ? undefined : target?.id),
      ]);
    } catch (error) {
      if (move !== this.moves) return;
      this.context.warn(messageOf(error));
      await this.showInChannel(undefined);
    }
  }

  /** Takes up whatever failed during an outage. */
  retry(): void {
    void this.timeline.retry();
    void this.thread.get()?.retry();
  }

  close(): void {
    this.moves++;
    if (this.timeline.state.get().loaded) this.context.spots.set(this.channel, this.timeline.spot);
    this.stopListening();
    this.reading.close();
    this.timeline.close();
    this.thread.get()?.close();
  }

  private async beginReading(isChosen: boolean): Promise<void> {
    const { unread, client } = this.context;
    const answer = unread.refresh(this.channel);
    if (client.state.status === 'live') await answer;
    this.reading.begin(isChosen);
  }

  private timelineOf(place: Place): Timeline {
    const { store, client, copy } = this.context;
    return new Timeline(store, place, {
      end: (limit) => copy.visit(place, limit),
      page: (query) => pageOf(client, place, query),
    });
  }

  private async find(id: Stamp): Promise<Message> {
    const { store, client } = this.context;
    const message = store.message(id) ?? (await store.ask(() => client.message(id)));
    if (message.channel !== this.channel) throw new Error('That message is in another channel');
    return message;
  }

  private async showInChannel(id: Stamp | undefined): Promise<void> {
    if (id) await this.timeline.show(id);
    else if (!this.timeline.state.get().loaded)
      await this.timeline.resume(this.context.spots.get(this.channel));
  }

  private async showThread(root: Stamp | undefined, isChosen: boolean, id?: Stamp): Promise<void> {
    const open = this.thread.get();
    if (open?.id !== root) {
      this.thread.set(root ? this.timelineOf({ is: 'thread', id: root }) : undefined);
      this.reading.setThread(root, isChosen);
      open?.close();
    }
    await (id ? this.thread.get()?.show(id) : this.thread.get()?.showLatest());
  }

  /** The replies to an alias now belong to the message that it merged into. */
  private followMerge(alias: Stamp, { id }: Message): void {
    const open = this.thread.get()?.id;
    if (open === alias || open === id) void this.showThread(id, false);
  }
}
