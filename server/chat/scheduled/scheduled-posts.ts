import { ERROR_STATUS, Refusal } from '../../../shared/protocol/errors.ts';
import type { Scheduled } from '../../../shared/protocol/later.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Access } from '../accounts/access.ts';
import { requireUser } from '../accounts/permissions.ts';
import { type Directory, readableChannel } from '../channels/permissions.ts';
import { actingAs, type Actor } from '../core/actor.ts';
import type { Context, Emit } from '../core/context.ts';
import { isoTime } from '../core/events.ts';
import { derivedId, type RandomBytes, randomId } from '../core/ids.ts';
import type { Storage } from '../core/subject.ts';
import { requireToCome } from '../core/time-to-come.ts';
import type { Attachments } from '../files/attachments.ts';
import type { FILE_BODIES } from '../files/events.ts';
import { shareFile } from '../files/tables.ts';
import { decodePost, isErased, type MESSAGE_BODIES } from '../messages/events.ts';
import type { Content, Draft, MessageCommands } from '../messages/message-commands.ts';
import { contentOf } from '../messages/message-reader.ts';
import type { MessageTables } from '../messages/tables.ts';
import {
  ownerMark,
  type Schedule,
  type SCHEDULE_BODIES,
  type ScheduleEvent,
  type ScheduleTables,
} from './schedules.ts';

type Bodies = typeof SCHEDULE_BODIES & typeof MESSAGE_BODIES & typeof FILE_BODIES;
export type ScheduleContext = Context<Storage & Directory & MessageTables & ScheduleTables, Bodies>;

export interface Helpers {
  readonly access: Access;
  readonly attachments: Attachments;
  readonly messages: MessageCommands;
}

type Version = ScheduleEvent<'schedule.put'>['body'];

const contentIn = ({ text = '', cards, displayName, slack }: Partial<Content>): Content => ({
  text,
  cards,
  displayName,
  slack,
});

const agentOf = (actor: Actor): Version['agent'] =>
  actor.kind === 'user' && actor.agent
    ? { agent: actor.agent, credential: actor.credential }
    : undefined;

export class ScheduledPosts {
  private requireTrusted: ((cause: Stamp) => void) | undefined;

  constructor(
    private readonly context: ScheduleContext,
    private readonly helpers: Helpers & { readonly randomBytes: RandomBytes },
  ) {}

  /** For the sites, since what one has asked for must not outlast it. */
  restrict(requireTrusted: (cause: Stamp) => void): void {
    this.requireTrusted = requireTrusted;
  }

  /** The actor's own, soonest first. Each is read when its turn comes. */
  list(actor: Actor): Iterable<Scheduled> {
    const { tables } = this.context;
    return this.describeEach(tables.schedules.waitingFor(requireUser(tables, actor).id));
  }

  /** With a key that is known, it changes nothing. */
  async add(
    actor: Actor,
    reference: string,
    draft: Draft,
    at: number,
  ): Promise<{ scheduled: Scheduled; created: boolean }> {
    const { attachments, messages, randomBytes } = this.helpers;
    const { key, replyTo, waitMs } = draft;
    const user = requireUser(this.context.tables, actor).id;
    const stem = key === undefined ? randomId('Q', randomBytes) : derivedId('Q', [user, key]);
    if (replyTo !== undefined) await messages.waitFor(replyTo, waitMs);
    if (draft.files) await attachments.waitFor(user, draft.files, waitMs);
    return this.context.write((emit) => {
      const { tables, replica } = this.context;
      const channel = readableChannel(tables, actor, reference);
      const id = stem + ownerMark(user, channel.id);
      const bound = !!replica.site || tables.channels.sitesOf(channel.id).length > 0 || undefined;
      const known = tables.schedules.get(id);
      if (known) return { scheduled: this.describe(known, draft.text), created: false };
      if (key !== undefined && tables.keys.find(user, key) !== undefined) {
        throw new Refusal('invalid_request', 'key: you have already posted a message with it');
      }
      requireToCome(at, replica.nowMs());
      if (tables.schedules.waitingFor(user).length >= LIMITS.scheduledPerUser) {
        const most = `At most ${LIMITS.scheduledPerUser} of your messages can be scheduled.`;
        throw new Refusal('invalid_request', `${most} Cancel some of them first.`);
      }
      messages.check(actor, channel, draft);
      const files = draft.files?.length ? attachments.claim(user, draft.files) : undefined;
      const broadcast = (replyTo !== undefined && draft.broadcast) || undefined;
      const place = { user, channel: channel.id, schedule: id, at, key, replyTo, broadcast, bound };
      const content = { ...contentIn(draft), files, agent: agentOf(actor) };
      const version = emit('schedule.put', { ...place, ...content });
      if (files) attachments.release(emit, files);
      return { scheduled: this.describe({ version }), created: true };
    });
  }

  change(actor: Actor, id: string, asked: { content?: Content; at?: number }): Promise<Scheduled> {
    return this.context.write((emit) => {
      const { tables, replica } = this.context;
      const standing = this.own(actor, id);
      if (!standing.isWaiting || standing.version.body.text === undefined)
        throw notWaiting(standing);
      const before = { ...standing.version.body, via: undefined };
      const { content, at = before.at } = asked;
      if (asked.at !== undefined || standing.failure) requireToCome(at, replica.nowMs());
      if (!content && at === before.at && !standing.failure) return this.describe(standing);
      const written = content && { ...contentIn(content), agent: agentOf(actor) };
      const body = { ...before, ...written, at };
      if (!/\S/.test(body.text ?? '') && !body.files) {
        throw new Refusal('invalid_request', 'text: must not be empty');
      }
      const channel = readableChannel(tables, actor, body.channel);
      this.helpers.messages.check(actor, channel, contentIn(body));
      return this.describe({ version: emit('schedule.put', body) });
    });
  }

  /** Gives it as it was. It may be repeated, and its text is then empty. */
  cancel(actor: Actor, id: string): Promise<Scheduled> {
    return this.context.write((emit) => {
      const standing = this.own(actor, id);
      const { user, channel } = standing.version.body;
      if (standing.isWaiting) emit('schedule.cancel', { user, channel, schedule: id });
      else if (!standing.cancel) throw notWaiting(standing);
      return this.describe(standing);
    });
  }

  /** Does what `cause` asks, if that is still owed. Rights are checked here, in the commit that acts. */
  carryOut(id: string, cause: Stamp): Promise<void> {
    return this.context.write((emit) => {
      const standing = this.context.tables.schedules.get(id);
      if (standing?.owed?.cause !== cause) return;
      const { user, channel } = standing.version.body;
      const about = { user, channel, schedule: id, version: cause };
      try {
        this.requireTrusted?.(cause);
        const post = standing.post ? this.amend(emit, standing) : this.send(emit, standing);
        emit('schedule.done', { ...about, post });
      } catch (error) {
        if (!(error instanceof Refusal) || ERROR_STATUS[error.code] >= 500) throw error;
        if (standing.post) emit('schedule.done', about);
        else emit('schedule.fail', { ...about, ...reasonFor(error) });
      }
    });
  }

  private send(emit: Emit<Bodies>, { version: { body } }: Schedule): Stamp | undefined {
    if (body.text === undefined) return undefined;
    const { channel, schedule, key = schedule, replyTo, broadcast, files, bound } = body;
    const draft = { ...contentIn(body), key, replyTo, broadcast };
    return this.helpers.messages.emitPost(emit, this.senderOf(body), channel, draft, {
      files,
      bound,
    }).message.id;
  }

  private amend(emit: Emit<Bodies>, { version, cancel, done, post: id = '' }: Schedule): undefined {
    const { messages, log } = this.context.tables;
    const post = messages.post(id);
    // Its key may have been that of a message elsewhere, which is not its to change.
    if (!post || isErased(post) || post.body.channel !== version.body.channel) return;
    // It was cancelled while it was still its author's alone, so no right is needed to take it back.
    if (cancel) return void emit('delete', { post: post.stamp, by: version.body.user });

    const shown = messages.amended(post);
    const isEditedByHand = shown.edit && done.every(({ body }) => body.post);
    // If another replica sent this version, its text is now in the post that gave way.
    const twin = done.find(({ body }) => body.version === version.stamp)?.body.post;
    const sent = twin ? decodePost(log.get(twin))?.body : undefined;
    // Nor is a message elsewhere its to copy: a site could so read one that is withheld from it.
    const wanted = sent?.channel === version.body.channel ? sent : version.body;
    const [after, before] = [wanted, contentOf(shown)].map((it) => JSON.stringify(contentIn(it)));
    if (isEditedByHand || wanted.text === undefined || after === before) return;
    this.helpers.messages.emitEdit(
      emit,
      this.senderOf(version.body),
      post.stamp,
      contentIn(wanted),
    );
  }

  private senderOf({ user, agent }: Version): Actor {
    const actor = { ...actingAs(user), ...agent };
    this.helpers.access.check(actor);
    return actor;
  }

  private own(actor: Actor, id: string): Schedule {
    const { tables } = this.context;
    const standing = tables.schedules.get(id);
    if (standing?.version.body.user === requireUser(tables, actor).id) return standing;
    throw new Refusal('not_found', `You have no scheduled message ${JSON.stringify(id)}.`);
  }

  private *describeEach(ids: readonly string[]): Generator<Scheduled> {
    for (const id of ids) {
      const standing = this.context.tables.schedules.get(id);
      if (standing?.isWaiting && standing.version.body.text !== undefined)
        yield this.describe(standing);
    }
  }

  private describe(
    { version, failure }: Pick<Schedule, 'version' | 'failure'>,
    ifErased = '',
  ): Scheduled {
    const {
      schedule: id,
      channel,
      text = ifErased,
      at,
      key,
      replyTo,
      broadcast,
      files,
    } = version.body;
    return {
      ...{ id, channel, text, at: isoTime(at), changedAt: isoTime(version.sentAt) },
      ...{ key, replyTo, broadcast },
      files: files?.map((file) => shareFile(file, this.context.tables.tickets)),
      failure: failure && { code: failure.body.code, message: failure.body.message },
    };
  }
}

function notWaiting({ post, cancel }: Schedule): Refusal {
  return new Refusal(
    'not_found',
    `That message has already been ${post && !cancel ? 'sent' : 'cancelled'}.`,
  );
}

function reasonFor({ code, message }: Refusal): { code: string; message: string } {
  return {
    code,
    message: code === 'channel_not_found' ? 'You are no longer in the channel.' : message,
  };
}
