import { expect } from 'vitest';
import { feature, type Place } from '../feature.ts';

const GO = { actionId: 'go', label: 'Go' };

/** The bot stays connected to the replica that wrote, so the release lies between it and the checks. */
async function use({ replica, ada }: Place) {
  const { token } = await ada.createBot('deployer');
  await ada.bots.update('deployer', { commands: [{ command: '/deploy' }], events: [] });
  // The client of 1.1.0 lacks this.
  await ada.bots.replaceSigningSecret?.('deployer');
  const bot = await replica.client(token);
  await bot.bots.serve(({ kind }) => `Heard: ${kind}`).ready;
  return bot.post('general', 'Deploy?', { controls: [GO] });
}

export default feature({
  since: '1.1.0',
  isLive: true,
  use,
  async onOld({ bob }, { id }) {
    expect(await bob.message(id)).toMatchObject({ text: 'Deploy?', cards: [{ text: 'Deploy?' }] });
  },
  async onNew({ bob }, { id }) {
    expect(await bob.bots.get('deployer')).toMatchObject({
      commands: [{ command: '/deploy' }],
      events: [],
    });
    expect((await bob.bots.run('general', '/deploy')).ephemeral?.text).toBe('Heard: command');
    expect((await bob.bots.press(id, GO)).ephemeral?.text).toBe('Heard: action');
  },
});
