import { expect, test } from 'vitest';
import { Delivery } from '../../../server/slack/socket-mode/delivery.ts';
import { addBot } from '../../support/accounts.ts';
import { startTestServer } from '../../support/servers.ts';

test('events that are slow to convert go one to a turn, in order', async () => {
  const server = await startTestServer();
  const bot = await addBot(server);
  const turns: (() => void)[] = [];
  let nowMs = 0;
  const services = {
    ...server,
    publicUrl: () => server.url,
    clock: { monotonicMs: () => nowMs },
    scheduler: { soon: (task: () => void) => turns.push(task), after: () => () => {} },
  };
  const delivery = new Delivery(services, bot.user.id);
  for (const text of ['1', '2', '3']) await bot.say(text);

  const sent: string[] = [];
  delivery.sendTo({
    send(frame) {
      sent.push(JSON.parse(frame).payload.event.text);
      nowMs += 100;
    },
  });
  const byTurn = [];
  for (const turn of turns) {
    turn();
    byTurn.push(sent.splice(0));
  }
  expect(byTurn).toEqual([['1'], ['2'], ['3'], []]);
});
