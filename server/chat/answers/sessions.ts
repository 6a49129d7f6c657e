import { z } from 'zod';
import {
  type AgentSession,
  agentSessionSchema,
  type AgentStatus,
} from '../../../shared/protocol/answers.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { originOf, type Stamp } from '../../../shared/time/stamp.ts';
import { Listeners } from '../../replica/listeners.ts';
import type { Cancel, Logger } from '../../replica/ports.ts';
import { Board } from '../bots/board.ts';
import { requireBot, type SignalAllowance, type Timers } from '../bots/kit.ts';
import { requireOpen } from '../channels/permissions.ts';
import { canRead } from '../core/access.ts';
import type { Actor } from '../core/actor.ts';
import type { ChatJobs } from '../core/chat-jobs.ts';
import { decodePost } from '../messages/events.ts';
import { readablePost } from '../messages/permissions.ts';
import type { AnswerContext } from './events.ts';

/** `follows` is the last event before its status was set, and `atMs` the time. */
const noteSchema = z.object({ session: agentSessionSchema, follows: z.string(), atMs: z.number() });
type Noted = z.infer<typeof noteSchema>;

const keyOf = (bot: string, thread: Stamp): string => `${thread} ${bot}`;

/** What each bot is doing in each thread. Like a form, it is in every replica's memory and no log. */
export class AgentSessions {
  private readonly board: Board<Noted>;
  private readonly listeners: Listeners<[session: AgentSession]>;
  /** Those that are `processing`, which lapses in case the bot has died. */
  private readonly working = new Map<string, { session: AgentSession; cancel: Cancel }>();

  constructor(
    private readonly context: AnswerContext,
    private readonly timers: Timers,
    private readonly allowance: SignalAllowance,
    jobs: ChatJobs,
    logger: Logger,
  ) {
    const { replica } = context;
    const plan = {
      name: 'agent.session',
      schema: noteSchema,
      local: true,
      mostChars: LIMITS.agentSessionsChars,
    };
    this.board = new Board(
      { ...plan, botOf: ({ session }) => session.bot },
      timers,
      replica,
      logger,
    );
    this.listeners = new Listeners(logger);
    this.board.onChange(({ id, value }) => value && this.changed(id, value));
    jobs.follow({
      name: "clear an agent's note",
      isWanted: () => this.working.size > 0,
      take: (event) => {
        const post = originOf(event.stamp) === replica.identity.origin && decodePost(event)?.body;
        const thread =
          post && post.replyTo && context.tables.messages.rootOf(post.channel, event.stamp);
        const noted = thread && this.board.get(keyOf(post.author, thread))?.value;
        if (noted && noted.session.note && noted.follows < event.stamp)
          this.rest(post.author, thread);
      },
    });
  }

  /** What is left out stays, but a note goes with its status. `first` is only for a new session. */
  set(actor: Actor, id: Stamp, change: AgentStatus, first: AgentStatus = {}): AgentSession {
    const { tables, replica } = this.context;
    const { post, channel } = readablePost(tables, actor, id);
    const bot = requireBot(tables, actor, "set an agent's status");
    requireOpen(channel);
    this.allowance.spend(bot, change);
    const thread = tables.messages.rootOf(channel.id, post.stamp) ?? post.stamp;
    const old = this.board.get(keyOf(bot, thread))?.value;
    const earlier = old?.session ?? first;
    const { title = earlier.title, prompts = earlier.prompts } = change;
    const { status = 'active', note } =
      change.status || change.note ? { status: 'processing' as const, ...change } : earlier;
    const since =
      old && !change.status && !change.note
        ? old
        : { follows: replica.log.highestStamp() ?? '', atMs: replica.nowMs() };
    const noted = {
      ...since,
      session: { bot, channel: channel.id, thread, status, note, title, prompts },
    };
    this.put(noted);
    return this.shown(noted);
  }

  /** Ends `processing`. */
  rest(bot: string, thread: Stamp): void {
    const noted = this.board.get(keyOf(bot, thread))?.value;
    if (noted?.session.status === 'processing')
      this.put({ ...noted, session: atRest(noted.session) });
  }

  workingIn(thread: Stamp): string[] {
    return [...this.working.values()].flatMap(({ session }) =>
      session.thread === thread ? session.bot : [],
    );
  }

  /** For a stream that has just begun. */
  latest(actor: Actor): AgentSession[] {
    return [...this.board.all()]
      .filter(({ channel }) => canRead(this.context.tables, actor, channel))
      .slice(-LIMITS.agentSessionsShown)
      .flatMap(({ value }) => (value ? this.shown(value) : []));
  }

  onChange(listener: (session: AgentSession) => void): Cancel {
    return this.listeners.add(listener);
  }

  private put(noted: Noted): void {
    const { bot, channel, thread } = noted.session;
    this.board.put({ id: keyOf(bot, thread), user: bot, channel }, noted);
  }

  private changed(id: string, noted: Noted, session = this.shown(noted)): void {
    this.working.get(id)?.cancel();
    this.working.delete(id);
    if (session.status === 'processing') {
      const cancel = this.timers.after(this.leftMs(noted), () =>
        this.changed(id, noted, atRest(session)),
      );
      this.working.set(id, { session, cancel });
    }
    this.listeners.tell(session);
  }

  private shown(noted: Noted): AgentSession {
    const hasLapsed = noted.session.status === 'processing' && this.leftMs(noted) <= 0;
    return hasLapsed ? atRest(noted.session) : noted.session;
  }

  private leftMs({ atMs }: Noted): number {
    return LIMITS.agentWorkMs - Math.max(0, this.context.replica.nowMs() - atMs);
  }
}

function atRest(session: AgentSession): AgentSession {
  return { ...session, status: 'active', note: undefined };
}
