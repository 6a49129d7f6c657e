import { actingAs } from '../../../server/chat/core/actor.ts';
import { hashOf, PICTURE_MARK } from '../files.ts';

/** Few enough that uploads often have the same bytes. */
const CONTENTS = Array.from({ length: 8 }, (_, index) => Buffer.alloc(index * 700, index));

export async function upload({ chat, random, actor, unanswered }, bytes = random.pick(CONTENTS)) {
  unanswered.push(bytes);
  const { id } = await chat.files.upload(actor, { name: 'file', body: [bytes] });
  return { id, answered: () => unanswered.splice(unanswered.indexOf(bytes), 1) };
}

export const FILE_ACTIONS = [
  {
    name: 'upload',
    weight: 3,
    async act(scene) {
      const { chat, random, actor, channel, run } = scene;
      const { id, answered } = await upload(scene);
      if (run.isAlive) answered();
      const key = random.chance(0.3) ? `a file in ${channel.id}` : undefined;
      if (random.chance(0.8))
        await chat.messages.post(actor, channel.id, { text: '', files: [id], key });
      else if (random.chance(0.5)) await chat.files.discard(actor, id);
    },
  },
  {
    name: 'set a picture',
    weight: 1,
    async act(scene) {
      const { chat, random, actor, run } = scene;
      if (random.chance(0.2)) return chat.files.setAvatar(actor, undefined);
      const { id, answered } = await upload(scene, CONTENTS[PICTURE_MARK]);
      if (run.isAlive) answered();
      await chat.files.setAvatar(actor, id);
    },
  },
  {
    name: 'post a file again',
    weight: 2,
    async act({ chat, actor, channel }) {
      const [post] = chat.downloads.postsIn(actor, channel.id, 1);
      if (!post) return;
      const { author, files } = chat.history.get(actor, post);
      await chat.messages.post(actingAs(author.id), channel.id, { text: '', files: [files[0].id] });
    },
  },
  {
    name: 'download',
    weight: 2,
    async act({ chat, actor, channel }) {
      const [post] = chat.downloads.postsIn(actor, channel.id, 1);
      if (!post) return;
      const file = chat.downloads.find(actor, chat.history.get(actor, post).files[0].id);
      await chat.downloads.requireBytes(file);
      const pieces = [];
      try {
        for await (const piece of chat.downloads.read(file)) pieces.push(piece);
      } catch {
        return;
      }
      if (hashOf(Buffer.concat(pieces)) !== file.hash) throw new Error('a reader got wrong bytes');
    },
  },
];
