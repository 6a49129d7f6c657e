import { z } from 'zod';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { describeBytes, fileNameSchema } from '../../../shared/protocol/files.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Message } from '../../../shared/protocol/messages.ts';
import { listArgument, parseArguments, structured, textArgument } from '../arguments.ts';
import { hasContent, readContent } from '../content.ts';
import { SlackRefusal } from '../errors.ts';
import type { Fields } from '../fields.ts';
import { awaitTs, type Call, destination, messageAt, type Methods, unarchived } from './call.ts';

const announceSchema = z.object({
  filename: textArgument.pipe(fileNameSchema),
  length: z.coerce.number().int().min(0),
});
const fileSchema = z.object({ file: textArgument });
const sharedSchema = z
  .array(z.object({ id: z.string(), title: textArgument.nullish() }))
  .min(1)
  .max(LIMITS.filesPerMessage);
const completeSchema = z.object({
  files: z.preprocess((files) => structured('arguments', files), sharedSchema),
  channel_id: textArgument.optional(),
  channels: listArgument.pipe(z.array(z.string()).max(LIMITS.slackShareChannels)).default([]),
  thread_ts: textArgument.optional(),
});

export const fileMethods: Methods = {
  'files.getUploadURLExternal': {
    writes: true,
    run({ chat, fields, uploadUrl }) {
      const { filename: name, length: declaredBytes } = parseArguments(announceSchema, fields);
      // Here, because Slack's clients would go on retrying a refusal of the bytes.
      if (declaredBytes > chat.files.maxBytes) {
        const cause = `A file may be at most ${describeBytes(chat.files.maxBytes)}`;
        throw new SlackRefusal('file_upload_size_restricted', cause);
      }
      const id = chat.files.drawId();
      return { file_id: id, upload_url: uploadUrl({ id, name, declaredBytes }) };
    },
  },

  'files.completeUploadExternal': {
    writes: true,
    errors: { message_not_found: 'thread_not_found' },
    async run(call) {
      const { chat, actor, view, fields } = call;
      const { files, channel_id, channels, thread_ts } = parseArguments(completeSchema, fields);
      await awaitTs(call, thread_ts);
      for (const { id } of files) await awaitFile(call, id);
      const titles = Object.fromEntries(
        files.flatMap(({ id, title }) => (title ? [[id, title]] : [])),
      );
      const comment = { ...fields, text: fields.initial_comment };
      const content = hasContent(comment)
        ? readContent(comment, view.names, { hasControls: view.isBot }).content
        : { text: '', slack: {} };
      const draft = {
        ...content,
        slack: { ...content.slack, titles },
        files: files.map(({ id }) => id),
      };

      // All are found before the first post, so that a wrong one leaves nothing half done.
      const places = [];
      for (const reference of new Set(channel_id ? [channel_id] : channels)) {
        const channel = unarchived(await destination(call, reference));
        places.push({
          channel: channel.id,
          replyTo: thread_ts && messageAt(call, channel, thread_ts).id,
        });
      }
      const posts = await Promise.all(
        places.map(({ channel, replyTo }) =>
          chat.messages.post(actor, channel, { ...draft, replyTo }),
        ),
      );
      return { files: files.map(({ id }) => describe(call, id, posts[0]?.message, draft.slack)) };
    },
  },

  // A file lives as long as a message has it, and a message cannot give one up.
  'files.delete': {
    writes: true,
    errors: { forbidden: 'cant_delete_file', message_not_found: 'cant_delete_file' },
    async run(call) {
      const { chat, actor } = call;
      const { file: id } = parseArguments(fileSchema, call.fields);
      await awaitFile(call, id);
      for (let holder = chat.downloads.holderOf(actor, id); holder;) {
        const [post] = chat.history.versions(actor, [holder]);
        if (!post) await chat.files.discard(actor, id);
        else if (post.message.files?.length === 1) await chat.messages.delete(actor, holder);
        else
          throw new Refusal(
            'forbidden',
            'Its message has other files. Delete them all with chat.delete',
          );
        holder =
          chat.downloads.states(actor, [id]).length > 0
            ? chat.downloads.holderOf(actor, id)
            : undefined;
      }
      return {};
    },
  },

  'files.info': {
    async run(call) {
      const { chat, actor } = call;
      const { file: id } = parseArguments(fileSchema, call.fields);
      await awaitFile(call, id);
      const holder = chat.downloads.holderOf(actor, id);
      const [post] = chat.history.versions(actor, holder ? [holder] : []);
      return { file: describe(call, id, post?.message, post?.slack), comments: [] };
    },
  },
};

/** An ID whose bytes were never sent looks like one on its way, and Slack's clients retry a 503. */
async function awaitFile({ chat, actor, patience }: Call, id: string): Promise<void> {
  await chat.downloads.waitFor(id, patience.leftMs()).catch((error: unknown) => {
    if (!(error instanceof Refusal) || error.code !== 'replica_behind') throw error;
  });
  chat.downloads.find(actor, id);
}

function describe(
  { chat, actor, view }: Call,
  id: string,
  post: Message | undefined,
  layout: unknown,
): Fields {
  return view.file(chat.downloads.share(chat.downloads.find(actor, id)), post, layout);
}
