import { SignalAllowance, Timers } from '../bots/kit.ts';
import { Context } from '../core/context.ts';
import { toUser } from '../core/notices.ts';
import type { Subject } from '../core/subject.ts';
import type { History } from '../messages/history.ts';
import type { MessageCommands } from '../messages/message-commands.ts';
import { AnswerCommands } from './answers.ts';
import { ANSWER_BODIES, type AnswerContext } from './events.ts';
import { LiveAnswers } from './live.ts';
import { AgentSessions } from './sessions.ts';

/** The kinds that can end an answer. */
const ENDINGS = new Set(['edit', 'delete', 'expire']);

/** Answers that grow as a bot writes them, its status, and the button that stops it. */
export const answerSubject: Subject<
  typeof ANSWER_BODIES,
  AnswerContext['tables'],
  object,
  {
    readonly answers: AnswerCommands;
    readonly liveAnswers: Pick<LiveAnswers, 'onParts'>;
    readonly agentSessions: AgentSessions;
    readonly stopAnswers: () => void;
  },
  { readonly messages: MessageCommands; readonly history: History }
> = {
  bodies: ANSWER_BODIES,
  audiences: { 'agent.stop': 'channel' },
  audited: { 'agent.stop': false },
  open: () => ({}),

  serve(services) {
    const { replica, scheduler, messages, history, jobs, logger } = services;
    const context: AnswerContext = new Context(services);
    const timers = new Timers(scheduler);
    const allowance = new SignalAllowance(timers);
    let drawn = 0;
    const live = new LiveAnswers(
      context,
      timers,
      () => `${replica.identity.origin}${++drawn}`,
      logger,
    );
    const agentSessions = new AgentSessions(context, timers, allowance, jobs, logger);
    const answers = new AnswerCommands(context, messages, live, agentSessions, allowance);
    history.soFar = (message) => answers.soFar(message);
    jobs.takeTurns({
      name: 'end a streamed answer',
      wakeOn: ({ kind }) => !live.isEmpty && ENDINGS.has(kind),
      due: (byMs) => answers.due(byMs),
      act: (duty) => answers.act(duty),
    });
    const stopAnswers = (): void => {
      timers.close();
      live.close();
    };
    return { answers, liveAnswers: live, agentSessions, stopAnswers };
  },

  stop: ({ stopAnswers }) => stopAnswers(),

  notices: (_tables, { stamp, body: { bot, channel, thread, user, answers } }) => [
    toUser(stamp, bot, { kind: 'agent.stopped', channel, thread, user, answers }),
  ],
};
