// Streamed answers, and the two families of methods by which an agent says what it is doing.
import { z } from 'zod';
import {
  type AgentStatus,
  agentStatusSchema,
  type More,
} from '../../../shared/protocol/answers.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { keySchema, type Step, stepSchema } from '../../../shared/protocol/messages.ts';
import type { Content } from '../../chat/messages/message-commands.ts';
import { parseArguments, structured, textArgument } from '../arguments.ts';
import { hasContent, readContent, readLayout } from '../content.ts';
import { SlackRefusal } from '../errors.ts';
import { type Fields, fieldsOf, listOf, stringOf } from '../fields.ts';
import { paragraphs } from '../text/markdown.ts';
import { tsOf } from '../ts.ts';
import {
  awaitTs,
  type Call,
  channelOf,
  destination,
  locate,
  messageAt,
  type Method,
  type Methods,
} from './call.ts';

const status = agentStatusSchema.shape.status.unwrap();
const startSchema = z.object({
  channel: textArgument.optional(),
  thread_ts: textArgument.optional(),
  username: textArgument.optional(),
  client_msg_id: keySchema.optional(),
});
const targetSchema = z.object({
  channel: textArgument.optional(),
  ts: textArgument,
  session_status: status.default('active'),
});
const threadSchema = z.object({ channel_id: textArgument.optional(), thread_ts: textArgument });

const WRITING = {
  forbidden: 'message_not_owned_by_app',
  answer_ended: 'message_not_in_streaming_state',
  answer_stopped: 'stopped_by_user',
};

/** What only decorates an answer is cut to fit, rather than lose the answer. */
const short = (value: unknown, chars: number = LIMITS.topicChars): string | undefined =>
  stringOf(value).slice(0, chars) || undefined;

export const agentMethods: Methods = {
  'chat.startStream': {
    writes: true,
    errors: { message_not_found: 'thread_not_found' },
    async run(call) {
      const { chat, actor, fields } = call;
      const asked = parseArguments(startSchema, fields);
      await awaitTs(call, asked.thread_ts);
      const more = moreIn(call);
      const channel = await destination(call, asked.channel);
      const { message } = await chat.answers.start(actor, channel.id, {
        ...more,
        key: asked.client_msg_id,
        replyTo: asked.thread_ts && messageAt(call, channel, asked.thread_ts).id,
        displayName: short(asked.username?.trim(), LIMITS.nameChars),
        slack: { metadata: structured('metadata', fields.metadata) },
      });
      return { channel: message.channel, ts: tsOf(message.id) };
    },
  },

  'chat.appendStream': {
    writes: true,
    errors: WRITING,
    async run(call) {
      const { channel, ts } = parseArguments(targetSchema, call.fields);
      const message = await locate(call, channel, ts);
      await call.chat.answers.append(call.actor, message.id, moreIn(call));
      return { channel: message.channel, ts: tsOf(message.id) };
    },
  },

  'chat.stopStream': {
    writes: true,
    errors: WRITING,
    async run(call) {
      const { chat, actor, view } = call;
      const { channel, ts, session_status } = parseArguments(targetSchema, call.fields);
      const { id } = await locate(call, channel, ts);
      const message = await chat.answers.end(actor, id, moreIn(call), closingOf(call, id));
      if (message.thread && view.isBot)
        chat.agentSessions.set(actor, id, { status: session_status });
      return { channel: message.channel, ts: tsOf(id), message: view.current(message) };
    },
  },

  'agents.sessions.setStatus': sessionMethod((fields) => [
    parseArguments(z.object({ status }), fields),
    { title: short(fields.title) },
  ]),
  'agents.sessions.rename': sessionMethod((fields) => [titleIn(fields)]),
  'assistant.threads.setTitle': sessionMethod((fields) => [titleIn(fields)]),
  'assistant.threads.setStatus': sessionMethod((fields) => {
    const note = short(fields.status);
    return [{ status: note ? 'processing' : 'active', note }];
  }),
  'assistant.threads.setSuggestedPrompts': sessionMethod((fields) => {
    const prompts = structured('prompts', fields.prompts) ?? [];
    return [parseArguments(agentStatusSchema, { prompts })];
  }),
};

function titleIn(fields: Fields): AgentStatus {
  return { title: short(parseArguments(z.object({ title: textArgument }), fields).title) };
}

/** `read` gives the change, and what else a new session has. */
function sessionMethod(read: (fields: Fields) => [AgentStatus, AgentStatus?]): Method {
  return {
    writes: true,
    errors: { message_not_found: 'thread_not_found' },
    async run(call) {
      const { channel_id, thread_ts } = parseArguments(threadSchema, call.fields);
      await awaitTs(call, thread_ts);
      const { id } = messageAt(call, channelOf(call, channel_id), thread_ts);
      const { status, title } = call.chat.agentSessions.set(call.actor, id, ...read(call.fields));
      return { status, title };
    },
  };
}

/** Chunks of a type that is not known are left out, as blocks are. */
function moreIn({ fields, view }: Call): More {
  const chunks = structured('chunks', fields.chunks || undefined) ?? [];
  if (!Array.isArray(chunks) || chunks.length > LIMITS.slackBlocks)
    throw new SlackRefusal(
      'invalid_chunks',
      `chunks must be an array of at most ${LIMITS.slackBlocks}`,
    );
  let text = stringOf(fields.markdown_text);
  let title: string | undefined;
  const steps: Step[] = [];
  const blocks: unknown[] = [];
  for (const chunk of chunks.map(fieldsOf)) {
    if (chunk.type === 'markdown_text') text += stringOf(chunk.text);
    if (chunk.type === 'plan_update') title = short(chunk.title);
    if (chunk.type === 'task_update') steps.push(stepOf(chunk));
    if (chunk.type === 'blocks') blocks.push(...listOf(chunk.blocks));
  }
  const laidOut = blocksOf({ view }, blocks, false);
  if (laidOut) text += `\n\n${laidOut.text}\n\n`;
  return { text, title, steps };
}

function stepOf(chunk: Fields): Step {
  const sources = listOf(chunk.sources).map((source) => stringOf(fieldsOf(source).url));
  const details = [chunk.details, chunk.output, ...sources]
    .map(stringOf)
    .filter(Boolean)
    .join('\n');
  return parseArguments(stepSchema, {
    id: short(chunk.id, LIMITS.keyChars),
    title: short(chunk.title),
    status: chunk.status,
    ...(details && { details: short(details, LIMITS.stepChars) }),
  });
}

/** Blocks with no words, such as Slack's buttons for feedback, give nothing. */
function blocksOf(
  { view }: Pick<Call, 'view'>,
  blocks: unknown,
  hasControls: boolean,
): (Content & { slack: Fields }) | undefined {
  try {
    return hasContent({ blocks })
      ? readContent({ blocks }, view.names, { hasControls }).content
      : undefined;
  } catch (error) {
    if (error instanceof SlackRefusal && error.slackCode === 'no_text') return undefined;
    throw error;
  }
}

/** A stop's blocks stand under the text. */
function closingOf(call: Call, id: string): (text: string) => Content {
  const { chat, actor, view, fields } = call;
  const metadata =
    structured('metadata', fields.metadata) ??
    readLayout(chat.history.slackLayout(actor, id)).metadata;
  const under = blocksOf(call, fields.blocks, view.isBot);
  return (text) => {
    if (!under) return { text, slack: { metadata } };
    const whole = paragraphs([text, under.text]);
    if (whole.length > LIMITS.textChars)
      throw new Refusal('too_large', 'With its blocks, the text is too long');
    const blocks = [{ type: 'markdown', text }, ...listOf(under.slack.blocks)];
    return {
      text: whole,
      cards: under.cards && [{ text }, ...under.cards],
      slack: { blocks, metadata },
    };
  };
}
