import { expect } from 'vitest';
import { feature, type Place } from '../feature.ts';

async function use({ ada, bob }: Place) {
  const question = await ada.post('general', 'Lunch, @bob?');
  const answer = await bob.reply(question, 'No');
  await bob.edit(answer.id, 'Yes');
  await bob.react(question.id, '👍');
  await bob.react(question.id, '🎉');
  await bob.unreact(question.id, '🎉');
  const deleted = await ada.delete((await ada.post('general', 'A mistake')).id);
  return { question, deleted };
}

async function check({ bob }: Place, { question, deleted }: Awaited<ReturnType<typeof use>>) {
  expect(await bob.thread(question.id)).toMatchObject({
    root: {
      text: 'Lunch, @bob?',
      mentions: [(await bob.me()).user.id],
      reactions: [{ emoji: '👍', count: 1 }],
    },
    messages: [{ text: 'Yes', editedAt: expect.any(String) }],
  });
  expect(await bob.message(deleted.id)).toMatchObject({ deleted: true, text: '' });
}

export default feature({ since: '1.1.0', use, onOld: check, onNew: check });
