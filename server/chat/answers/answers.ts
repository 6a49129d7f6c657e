// A streamed answer's two events: the post that begins it, and the edit that ends it. Its author
// ends it, or a reader presses stop, or its bot falls silent and some replica cuts it short.
import { grow, type Growth, growthOf, NO_TEXT_YET } from '../../../shared/growth.ts';
import type { More, StartAnswer } from '../../../shared/protocol/answers.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Message, Streamed } from '../../../shared/protocol/messages.ts';
import { originOf, replicaOf, type Stamp } from '../../../shared/time/stamp.ts';
import type { Duty } from '../../replica/rota.ts';
import { requireUser } from '../accounts/permissions.ts';
import type { SignalAllowance } from '../bots/kit.ts';
import { requireOpen } from '../channels/permissions.ts';
import { actingAs, type Actor } from '../core/actor.ts';
import { isErased, type MessageEvent, type StoredContent } from '../messages/events.ts';
import { referencesIn } from '../messages/mentions.ts';
import type { Content, MessageCommands, Posted } from '../messages/message-commands.ts';
import { readablePost } from '../messages/permissions.ts';
import { worthOf } from '../messages/unended.ts';
import type { AnswerContext } from './events.ts';
import { type LiveAnswers, requireWithinLimits } from './live.ts';
import type { AgentSessions } from './sessions.ts';

/** In the text, so that it shows wherever `streamed` is not known. */
const MARKS = { cut: '*(cut short)*', stopped: '*(stopped)*' };
const RETRY_AFTER_MS = 5000;

export class AnswerCommands {
  /** When this replica found that an end must be put right, by the monotonic clock. */
  private readonly repairsFoundAtMs = new Map<Stamp, number>();

  constructor(
    private readonly context: AnswerContext,
    private readonly messages: MessageCommands,
    private readonly live: LiveAnswers,
    private readonly sessions: AgentSessions,
    private readonly allowance: SignalAllowance,
  ) {}

  async start(
    actor: Actor,
    channel: string,
    {
      key,
      replyTo,
      displayName,
      slack,
      ...more
    }: StartAnswer & Pick<Content, 'displayName' | 'slack'>,
  ): Promise<Posted> {
    const { text, ...rest } = requireWithinLimits(grow({ text: '' }, more));
    if (replyTo) await this.messages.waitFor(replyTo);
    const posted = await this.context.write((emit) => {
      const author = requireUser(this.context.tables, actor).id;
      if (key === undefined || !this.messages.hasKey(author, key)) this.requireRoom(author);
      return this.messages.emitPost(emit, actor, channel, {
        ...{ key, replyTo, displayName, slack },
        text: text.trim() ? text : NO_TEXT_YET,
        streamed: { state: 'streaming', ...rest },
      });
    });
    // This also tells the other replicas, and keeps a beginning that is only white space.
    if (posted.created && this.context.tables.unended.isOpen(posted.message.id))
      await this.live.write(posted.message.id, { text, at: 0 }, false);
    return posted;
  }

  async append(actor: Actor, id: Stamp, more: More): Promise<void> {
    await this.write(actor, id, more, false);
  }

  /** `close` makes the message of the whole text. */
  async end(
    actor: Actor,
    id: Stamp,
    more: More,
    close: (text: string) => Content = (text) => ({ text }),
  ): Promise<Message> {
    const growth = await this.write(actor, id, more, true);
    if (!growth) throw this.refusalOf(this.ownOpen(actor, id));
    const { text, title, steps } = growth;
    const content = close(text.trim() ? text : NO_TEXT_YET);
    return this.context.write((emit) => {
      const post = this.ownOpen(actor, id);
      this.messages.emitEdit(emit, actor, id, {
        ...content,
        streamed: { state: 'done', title, steps },
      });
      const { messages } = this.context.tables;
      return messages.render(messages.foldOf(post));
    });
  }

  /**
   * The stop button, which anyone who can write in the channel may press. It stops the author of an
   * answer that is streaming, or else all that work in the message's thread.
   */
  async interrupt(actor: Actor, id: Stamp): Promise<void> {
    await this.messages.waitFor(id);
    await this.context.write((emit) => {
      const { tables } = this.context;
      const { messages, unended } = tables;
      const user = requireUser(tables, actor).id;
      const { stamp, body } = readablePost(tables, actor, id).post;
      const { channel } = body;
      const thread = messages.rootOf(channel, stamp) ?? stamp;
      for (const bot of unended.isOpen(stamp) ? [body.author] : this.sessions.workingIn(thread)) {
        const answers = unended
          .openBy(bot)
          .filter((one) => messages.rootOf(channel, one) === thread);
        emit('agent.stop', { channel, thread, bot, user, answers });
        for (const answer of answers) {
          const end = this.endOf(answer, { state: 'stopped', by: user });
          if (end) emit('edit', { ...end, post: answer });
        }
        this.sessions.rest(bot, thread);
      }
    });
  }

  /** A message that is streaming, with its text so far. */
  soFar(message: Message): Message {
    const growth = this.live.get(message.id)?.growth;
    if (!growth) return message;
    const { text, ...rest } = growth;
    return { ...message, text: text || NO_TEXT_YET, streamed: { state: 'streaming', ...rest } };
  }

  /** Also forgets the text of the answers that have ended well. */
  due(byMs: number): Duty[] {
    const listed = this.context.tables.unended.all(LIMITS.openAnswers);
    const ids = new Set([...listed, ...this.live.ids(), ...this.repairsFoundAtMs.keys()]);
    const duties = [...ids].flatMap((id) => {
      const duty = this.dutyOf(id);
      if (duty) return duty.dueAtMs <= byMs ? duty : [];
      this.live.forget(id);
      this.repairsFoundAtMs.delete(id);
      return [];
    });
    return duties.sort((a, b) => a.dueAtMs - b.dueAtMs);
  }

  act({ key: id }: Duty): Promise<void> {
    return this.context.write((emit) => {
      const { tables, replica } = this.context;
      if ((this.dutyOf(id)?.dueAtMs ?? Infinity) > replica.nowMs()) return;
      const end = tables.unended.isOpen(id)
        ? this.endOf(id, { state: 'cut' })
        : this.repairOf(id)?.end;
      if (end) emit('edit', { ...end, post: id });
    });
  }

  private async write(
    actor: Actor,
    id: Stamp,
    more: More,
    isLast: boolean,
  ): Promise<Growth | undefined> {
    await this.messages.waitFor(id);
    const { stamp, body } = this.ownOpen(actor, id);
    this.allowance.spend(body.author, more);
    return this.live.write(stamp, more, isLast);
  }

  private requireRoom(author: string): void {
    const { unended } = this.context.tables;
    const isOwnFull = unended.openBy(author).length >= LIMITS.answersPerBot;
    if (!isOwnFull && unended.all(LIMITS.openAnswers).length < LIMITS.openAnswers) return;
    const most = isOwnFull ? `${LIMITS.answersPerBot} of one account's` : LIMITS.openAnswers;
    throw new Refusal('rate_limited', `At most ${most} answers stream at once.`, RETRY_AFTER_MS);
  }

  private ownOpen(actor: Actor, id: Stamp): MessageEvent<'post'> {
    const { tables } = this.context;
    const { post, channel } = readablePost(tables, actor, id);
    if (post.body.author !== requireUser(tables, actor).id)
      throw new Refusal('forbidden', 'Only its author can write an answer.');
    requireOpen(channel);
    if (tables.unended.isOpen(post.stamp)) return post;
    throw this.refusalOf(post);
  }

  private refusalOf(post: MessageEvent<'post'>): Refusal {
    if (isErased(post)) return new Refusal('message_deleted', 'The message has been deleted.');
    const state = this.context.tables.messages.amended(post).edit?.body.streamed?.state;
    if (state === 'stopped')
      return new Refusal('answer_stopped', 'Someone has stopped this answer.');
    const silence = `It was cut short, as nothing was heard of it for ${LIMITS.answerSilenceMs / 1000} s.`;
    return new Refusal(
      'answer_ended',
      state === 'cut' ? silence : 'This message is not streaming.',
    );
  }

  /** Waits are timed by the monotonic clock, so a wall clock that jumps or stalls changes none. */
  private dutyOf(id: Stamp): Duty | undefined {
    const { tables, replica } = this.context;
    const monotonicMs = replica.clock.monotonicMs();
    const dutyAt = (atMs: number, first: string): Duty => {
      return { key: id, first, dueAtMs: replica.nowMs() + Math.ceil(atMs - monotonicMs) };
    };
    const held = tables.unended.isOpen(id) && this.live.get(id);
    if (held) return dutyAt(held.heardAtMs + LIMITS.answerSilenceMs, held.writer);
    const repair = this.repairOf(id);
    if (!repair) return undefined;
    const foundAtMs = this.repairsFoundAtMs.get(id) ?? monotonicMs;
    this.repairsFoundAtMs.set(id, foundAtMs);
    return dutyAt(foundAtMs, repair.first);
  }

  /** An end that is better than the one that stands: another in the log, or with more of the text. */
  private repairOf(id: Stamp): { first: string; end: StoredContent } | undefined {
    const { messages, unended } = this.context.tables;
    const post = messages.post(id);
    const edit = post?.stamp === id ? messages.amended(post).edit : undefined;
    if (!post || !edit?.body.streamed || worthOf(edit.body) === Infinity) return undefined;
    const better = unended.betterEnd({ post, edit });
    if (better) {
      const end = { ...better.body, via: undefined };
      return { first: replicaOf(originOf(better.stamp)), end };
    }
    const held = this.live.get(id);
    const end = held && this.endOf(id, edit.body.streamed);
    return end && worthOf(end) > worthOf(edit.body) ? { first: held.writer, end } : undefined;
  }

  /** For an end that its author does not write. */
  private endOf(id: Stamp, { state, by }: Streamed): StoredContent | undefined {
    const { tables } = this.context;
    const start = tables.messages.post(id)?.body;
    if (!start) return undefined;
    const { author, displayName, agent, slack } = start;
    const { text, title, steps } = this.live.get(id)?.growth ?? growthOf(start);
    const references = referencesIn(tables, actingAs(author), { text }, start);
    return {
      text: marked(text, state === 'stopped' ? MARKS.stopped : MARKS.cut),
      ...{ displayName, agent, slack, streamed: { state, by, title, steps } },
      ...references,
      mentions: references?.mentions?.slice(0, LIMITS.mentionsPerMessage),
      mentionedGroups: references?.mentionedGroups?.slice(0, LIMITS.groupsPerMessage),
    };
  }
}

/** It may have ended inside a block of code, which is closed first. */
function marked(text: string, mark: string): string {
  const isInCode = (text.match(/^ {0,3}```/gm)?.length ?? 0) % 2 === 1;
  return text.trim() ? `${text}${isInCode ? '\n```' : ''}\n\n${mark}` : mark;
}
