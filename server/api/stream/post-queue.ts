import type { WebSocket } from 'ws';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { ClientFrame } from '../../../shared/protocol/stream.ts';
import type { Heads } from '../../../shared/time/heads.ts';
import type { UserActor } from '../../chat/core/actor.ts';
import { asRefusal, retryAfterMs } from '../refusals.ts';
import type { ApiServices } from '../services.ts';
import type { Outlet } from './outlet.ts';

type Post = Extract<ClientFrame, { type: 'post' }>;

/**
 * One stream's posts, written in the order sent. A post that the client will send again takes with
 * it all that were sent before the client could know, or they would overtake it.
 */
export class PostQueue {
  /** The first is waiting for its past, and the rest are waiting for the first. */
  private queue: Post[] = [];
  private acks: { key: string; id: string }[] = [];
  private unanswered = 0;
  private unansweredChars = 0;
  /** Until the client answers this ping, it has not read the refusal that follows it. */
  private fence: { ping: number; refusal: Refusal } | undefined;
  /** Pipelined posts mostly carry one cursor, whose signature need be checked only once. */
  private metCursor: string | undefined;

  constructor(
    private readonly services: ApiServices,
    private readonly actor: UserActor,
    private readonly outlet: Outlet,
    private readonly socket: Pick<WebSocket, 'pause' | 'resume' | 'isPaused'>,
  ) {}

  submit(post: Post): void {
    if (this.fence && !this.outlet.hasAnswered(this.fence.ping)) {
      this.outlet.refuse(this.fence.refusal, post.key);
      return;
    }
    this.unanswered++;
    this.unansweredChars += post.text.length + (post.after?.length ?? 0);
    if (this.isFull()) this.socket.pause();
    if (this.queue.push(post) === 1) this.advance();
  }

  /** Starts posts from the front of the queue, up to one that has to wait. */
  private advance(): void {
    for (let post = this.queue[0]; post; post = this.queue[0]) {
      try {
        this.services.gate.chargeWrite(this.actor);
        const heads = this.missingPast(post);
        if (heads || !this.hasParent(post) || !this.hasFiles(post)) {
          void this.writeWhenReady(post, heads);
          return;
        }
        this.write(post);
      } catch (error) {
        this.refuse(post, error);
      }
    }
  }

  private missingPast({ after }: Post): Heads | undefined {
    if (!after || after === this.metCursor) return undefined;
    const { heads } = this.services.cursors.decode(after);
    if (!this.services.replica.has(heads)) return heads;
    this.metCursor = after;
    return undefined;
  }

  private hasParent({ replyTo }: Post): boolean {
    return replyTo === undefined || this.services.chat.messages.isHere(replyTo);
  }

  private hasFiles(post: Post): boolean {
    return this.services.chat.messages.hasFiles(this.actor.user, post);
  }

  private async writeWhenReady(post: Post, heads: Heads | undefined): Promise<void> {
    const patience = this.services.gate.patience();
    const isStillWanted = (): boolean => this.queue[0] === post && this.outlet.isOpen;
    try {
      if (heads) await patience.untilPast(heads);
      await patience.until(() => this.hasParent(post), 'the message that this one replies to');
      if (post.files && !this.hasFiles(post)) {
        await this.services.chat.attachments.waitFor(
          this.actor.user,
          post.files,
          patience.leftMs(),
        );
      }
      if (!isStillWanted()) return;
      this.write(post);
    } catch (error) {
      if (!isStillWanted()) return;
      this.refuse(post, error);
    }
    this.advance();
  }

  /** Chat queues the write before it returns, so posts reach the log in the order of these calls. */
  private write(post: Post): void {
    const { channel, text, key, replyTo, files } = post;
    this.services.chat.messages.post(this.actor, channel, { text, key, replyTo, files }).then(
      ({ message }) => this.acknowledge(post, message.id),
      (error: unknown) => this.refuse(post, error),
    );
    this.queue.shift();
  }

  private acknowledge(post: Post, id: string): void {
    // The posts of one commit settle together, so all of them are in before this task runs.
    if (this.acks.push({ key: post.key, id }) === 1) queueMicrotask(() => this.sendAcks());
    this.answered(post);
  }

  private sendAcks(): void {
    if (this.acks.length === 0) return;
    this.outlet.send({ type: 'acks', acks: this.acks, cursor: this.services.cursors.current() });
    this.acks = [];
  }

  private refuse(post: Post, error: unknown): void {
    const refusal = asRefusal(error, this.services.logger, 'a post on a stream');
    if (this.queue[0] === post) this.queue.shift();
    this.sendAcks();
    const fence = retryAfterMs(refusal) === undefined ? undefined : this.raiseFence(refusal);
    this.outlet.refuse(refusal, post.key);
    this.answered(post);
    if (!fence) return;
    for (const follower of this.queue.splice(0)) {
      this.outlet.refuse(fence, follower.key);
      this.answered(follower);
    }
  }

  private raiseFence({ code, message, retryAfterMs }: Refusal): Refusal {
    const refusal = new Refusal(code, `An earlier post was refused: ${message}`, retryAfterMs);
    this.fence = { ping: this.outlet.ping(), refusal };
    return refusal;
  }

  private answered(post: Post): void {
    this.unanswered--;
    this.unansweredChars -= post.text.length + (post.after?.length ?? 0);
    if (this.socket.isPaused && !this.isFull()) this.socket.resume();
  }

  private isFull(): boolean {
    return (
      this.unanswered >= LIMITS.pipelinedPosts || this.unansweredChars >= LIMITS.clientQueueBytes
    );
  }
}
