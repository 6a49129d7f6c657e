import { OPERATOR } from '../../../server/chat/core/actor.ts';
import { PICTURE_MARK } from '../files.ts';
import { upload } from './files.ts';

const NAMES = ['shipit-again', 'parrot-party'];

export const EMOJI_ACTIONS = [
  {
    name: 'add an emoji',
    weight: 1,
    async act(scene) {
      const { chat, random, actor, run } = scene;
      const { id, answered } = await upload(scene, Buffer.alloc(random.int(1, 3), PICTURE_MARK));
      if (run.isAlive) answered();
      await chat.emoji.add(actor, random.pick(NAMES), id);
    },
  },
  {
    name: 'remove an emoji',
    weight: 3,
    act: ({ chat, random }) => chat.emoji.remove(OPERATOR, random.pick(NAMES)),
  },
];
