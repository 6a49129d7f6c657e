import { expect, test } from 'vitest';
import { Turns } from '../../../server/replica/turns.ts';
import { SocketEvents } from '../../../server/slack/delivery/socket-events.ts';
import { addBot } from '../../support/accounts.ts';
import { startTestServer } from '../../support/servers.ts';

/** A bot's events, whose job runs only when the test takes its slices. */
async function byHand(clock = { monotonicMs: () => 0 }) {
  const server = await startTestServer();
  const bot = await addBot(server);
  let run;
  const jobs = { add: (plan) => ((run = plan.run), { wake() {} }) };
  const services = {
    ...server,
    chat: { ...server.chat, jobs },
    publicUrl: () => server.url,
    clock,
    scheduler: { after: () => () => {} },
  };
  const events = new SocketEvents(services, bot.user.id, server.replica.log.heads());
  return { bot, events, run };
}

test('events that are slow to convert go one to a slice, in order', async () => {
  let nowMs = 0;
  const { bot, events, run } = await byHand({ monotonicMs: () => nowMs });
  for (const text of ['1', '2', '3']) await bot.say(text);

  const sent: string[] = [];
  events.sendTo({
    send(frame) {
      sent.push(JSON.parse(frame).payload.event.text);
      nowMs += 100;
    },
  });
  expect(Array.from(run(), () => sent.splice(0))).toEqual([['1'], ['2'], ['3']]);
});

test('about 100 KB goes between pauses, of new events and of those sent again', async () => {
  const { bot, events, run } = await byHand();
  for (let count = 0; count < 12; count++) await bot.say('語'.repeat(10_000));
  for (const socket of ['first', 'second']) {
    const bursts = [0];
    let goOn;
    events.sendTo({
      send: () => bursts.push(bursts.pop() + 1),
      whenRead: (read) => (goOn = read),
    });
    for (let round = 0; round < 3; round++) {
      Array.from(run());
      Array.from(run());
      bursts.push(0);
      goOn();
    }
    expect(bursts, socket).toEqual([4, 4, 4, 0]);
  }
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
