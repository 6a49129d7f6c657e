import type { CausewayClient, Message, StreamEvent } from '../../../shared/client/index.ts';
import { messageOf } from '../../../shared/protocol/errors.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { Marking, type MarkingContext } from '../attention/marking.ts';
import { Observable } from './observable.ts';
import { Reading } from '../attention/reading.ts';
import { Thread } from '../messages/thread.ts';
import { type Spot, Timeline } from '../messages/timeline.ts';
import type { Counts } from '../attention/unread-counts.ts';

export interface VisitContext extends MarkingContext {
  readonly client: Pick<CausewayClient, 'page' | 'thread' | 'message' | 'inbox'>;
  /** Where the person left each channel, unless that was its end. */
  readonly spots?: Map<string, Spot | undefined>;
  readonly warn: (message: string) => void;
}

/** A person's stay in one channel: which of its messages are loaded, and which thread is open. */
export class Visit {
  readonly timeline: Timeline;
  readonly thread = new Observable<Thread | undefined>(undefined);
  readonly reading: Reading;
  readonly marking: Marking;
  readonly countsAtStart: Counts | undefined;

  private moves = 0;
  private closed = false;

  constructor(
    readonly channel: string,
    private readonly context: VisitContext,
  ) {
    this.timeline = new Timeline({
      includes: (message) =>
        message.channel === channel && (!message.thread || !!message.broadcast),
      page: (query) => context.client.page(channel, { ...query, replies: false }),
    });
    this.reading = new Reading(context.user);
    this.marking = new Marking(channel, this.reading, context);
    this.countsAtStart = context.unread.shown.get().get(channel);
  }

  /** Shows a message in its context. A reply opens its thread, and so does `asThread`. */
  async go(id?: Stamp, asThread = false): Promise<void> {
    const move = ++this.moves;
    void this.marking.begin();
    try {
      const target = id ? await this.find(id) : undefined;
      const root = target?.thread ? await this.find(target.thread) : asThread ? target : undefined;
      if (move !== this.moves) return;
      this.marking.seek(root ? undefined : target);
      const inThread = this.showThread(root, target?.thread ? target : undefined);
      await Promise.all([inThread, this.showInChannel(root ? undefined : target)]);
    } catch (error) {
      if (move !== this.moves) return;
      this.context.warn(messageOf(error));
      await this.showInChannel(undefined);
    }
  }

  /** Takes up whatever failed during an outage. */
  retry(): void {
    this.marking.retry();
    void this.timeline.retry();
    void this.thread.get()?.timeline.retry();
  }

  apply(events: readonly StreamEvent[]): void {
    this.timeline.apply(events);
    this.thread.get()?.apply(events);
    for (const event of events) {
      if (event.kind === 'message.merged') this.followMerge(event.alias, event.message);
    }
    this.marking.apply(events);
  }

  /** Shows the person's own post from its acknowledgement, if the stream has not brought it yet. */
  addSent(message: Message): void {
    this.timeline.add(message);
    this.thread.get()?.timeline.add(message);
  }

  close(): void {
    this.closed = true;
    if (this.timeline.state.get().loaded) this.context.spots?.set(this.channel, this.timeline.spot);
    this.marking.close();
  }

  private async find(id: Stamp): Promise<Message> {
    const loaded = this.timeline.state.get().messages.find((message) => message.id === id);
    const message = loaded ?? (await this.context.client.message(id));
    if (message.channel !== this.channel) throw new Error('That message is in another channel');
    return message;
  }

  private async showInChannel(message: Message | undefined): Promise<void> {
    if (message) await this.timeline.show(message);
    else if (!this.timeline.state.get().loaded)
      await this.timeline.resume(this.context.spots?.get(this.channel));
  }

  private async showThread(root: Message | undefined, reply?: Message): Promise<void> {
    const open = this.thread.get();
    const thread = root && (open?.id === root.id ? open : new Thread(this.context.client, root));
    this.setThread(thread);
    await (reply ? thread?.timeline.show(reply) : thread?.timeline.showLatest());
  }

  private setThread(thread: Thread | undefined): void {
    if (thread === this.thread.get() || this.closed) return;
    this.marking.setThread(thread?.id);
    this.thread.set(thread);
  }

  /** The replies to an alias now belong to the message that it merged into. */
  private followMerge(alias: Stamp, message: Message): void {
    const open = this.thread.get()?.id;
    if (open !== alias && open !== message.id) return;
    this.setThread(undefined);
    void this.showThread(message);
  }
}
