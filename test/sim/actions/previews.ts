import { PICTURE_MARK } from '../files.ts';

const PAGES = ['https://a.example/', 'https://b.example/'];
const PICTURE = Buffer.alloc(9, PICTURE_MARK);

/** Any replica may fetch, as both sides of a partition do. What is found is made up. */
async function fetchFor({ chat, random, run, unanswered }, id) {
  for (const link of chat.previews.unfetchedIn(id)) {
    const picture = random.chance(0.5) ? PICTURE : undefined;
    unanswered.push(PICTURE);
    await chat.previews.add(link, random.chance(0.8) ? { title: random.base36(6), picture } : {});
    // A picture that found no use cannot be removed while the log is damaged, and waits for the sweep.
    if (run.isAlive && run.replica.isWhole()) unanswered.splice(unanswered.indexOf(PICTURE), 1);
  }
}

export const PREVIEW_ACTIONS = [
  {
    name: 'preview a link',
    weight: 3,
    needsMessage: true,
    async act(scene) {
      const { chat, random, author, message } = scene;
      if (!message.text.includes('://') || random.chance(0.3))
        await chat.messages.edit(author, message.id, { text: random.pick(PAGES) });
      await fetchFor(scene, message.id);
    },
  },
  {
    name: 'remove a preview',
    weight: 1,
    needsMessage: true,
    act: ({ chat, author, message }) => chat.previews.remove(author, message.id),
  },
];
