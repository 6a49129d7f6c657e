import { expect, test } from 'vitest';
import { Turns } from '../../../server/replica/turns.ts';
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
    scheduler: { after: () => () => {} },
    turns: { later: (task: () => void) => turns.push(task) },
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

test('slices share each turn, in order, however many are waiting', () => {
  const loop: (() => void)[] = [];
  let nowMs = 0;
  const turns = new Turns({ monotonicMs: () => nowMs }, { soon: (task) => void loop.push(task) });
  const done: string[] = [];
  const slice = (name: string) => () => ((nowMs += 6), done.push(name));
  for (const name of 'abcdefg') if (!turns.tryNow(slice(name))) turns.later(slice(name));
  const byTurn = [done.splice(0).join('')];
  for (const turn of loop) {
    turn();
    byTurn.push(done.splice(0).join(''));
  }
  expect(byTurn).toEqual(['ab', 'cd', 'ef', 'g', '']);
});
