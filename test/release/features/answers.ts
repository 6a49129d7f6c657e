import { expect } from 'vitest';
import { feature, type Place } from '../feature.ts';

async function use({ replica, ada, bob }: Place) {
  const bot = await replica.client((await ada.createBot('oracle')).token);
  const whole = await bot.answers.start('general');
  whole.append({ text: 'All of it', steps: [{ id: 'a', title: 'Think', status: 'complete' }] });
  await whole.stop();
  const stopped = await bot.answers.start('general', { text: 'Half' });
  await bob.answers.interrupt(stopped.message.id);
  const agent = await replica.client((await ada.createAgentToken({ readOnly: false })).token);
  await agent.post('general', 'For Ada');
}

const SHOWN = [
  { text: 'All of it' },
  { text: 'Half\n\n*(stopped)*' },
  { text: 'For Ada', displayName: "ada's agent" },
];

export default feature({
  since: '1.2.0',
  use,
  async onOld({ bob }) {
    expect((await bob.page('general')).messages).toMatchObject(SHOWN);
  },
  async onNew({ bob }) {
    expect((await bob.page('general')).messages).toMatchObject([
      { ...SHOWN[0], streamed: { state: 'done', steps: [{ title: 'Think' }] } },
      { ...SHOWN[1], streamed: { state: 'stopped' } },
      { ...SHOWN[2], agent: 'agent' },
    ]);
  },
});
