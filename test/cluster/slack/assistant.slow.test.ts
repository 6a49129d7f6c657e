import { App, Assistant, LogLevel } from '@slack/bolt';
import { beforeAll, expect, test } from 'vitest';
import { type Account, addBot, addPerson } from '../../support/accounts.ts';
import { Api, bodyOf } from '../../support/api.ts';
import { defer } from '../../support/cleanup.ts';
import { clientOf } from '../../support/client.ts';
import { startTestCluster, startTestServer, type TestServer } from '../../support/servers.ts';
import { pointedAt } from '../../support/slack.ts';
import { openStream } from '../../support/stream.ts';
import { until } from '../../support/until.ts';

let a: TestServer, b: TestServer, ann: Account;

beforeAll(async () => {
  [a, b] = await startTestCluster(2);
  ann = await addPerson(b, 'ann', { admin: true });
});

test("Bolt's assistant and its streamer work as they are, and hear of the stop button", async () => {
  const { token } = await addBot(a, 'helper');
  const events = ['assistant_thread_started', 'message.im', 'agent_session_stopped'];
  await bodyOf(a.operator.patch('/v1/bots/helper', { events }));
  const app = new App({
    token,
    appToken: token,
    socketMode: true,
    clientOptions: pointedAt(a),
    logLevel: LogLevel.ERROR,
  });
  const [errors, stops] = [[], []];
  let goOn;
  app.error(async (error) => void errors.push(error.data?.error ?? error.message));
  app.event('agent_session_stopped', async ({ event }) => void stops.push(event));
  app.assistant(
    new Assistant({
      async threadStarted({ say, saveThreadContext, setSuggestedPrompts }) {
        await say('Hello');
        await saveThreadContext();
        await setSuggestedPrompts({ prompts: [{ title: 'More', message: 'Say more' }] });
      },
      async userMessage({ message, setTitle, setStatus, sayStream }) {
        await setTitle(message.text);
        await setStatus('is thinking…');
        const stream = sayStream();
        const task = { type: 'task_update', id: 't', title: 'Look it up' };
        await stream.append({
          markdown_text: 'It is ',
          chunks: [{ ...task, status: 'in_progress' }],
        });
        await stream.append({
          markdown_text: '**forty',
          chunks: [{ ...task, status: 'complete' }],
        });
        await new Promise((resolve) => (goOn = resolve));
        const like = {
          type: 'button',
          action_id: 'like',
          text: { type: 'plain_text', text: 'Like' },
        };
        await stream.stop({
          markdown_text: '-two**',
          blocks: [{ type: 'actions', elements: [like] }],
        });
      },
    }),
  );
  await app.start();
  defer(() => app.stop());

  await until('b knows the bot', () => b.chat.accounts.find('helper'));
  const client = clientOf(ann);
  const channel = (await bodyOf(ann.post('/v1/direct-messages', { users: ['helper'] }))).channel.id;
  const live = await openStream(ann, { answers: true });
  const question = await client.post(channel, 'What is it?');
  const answerIn = async (state: string) => {
    let found;
    await until(`an answer is ${state}`, async () => {
      const { messages } = await client.thread(question.id);
      found = messages.findLast(({ streamed }) => streamed);
      return found?.streamed.state === state && found.text.includes('forty');
    });
    return found;
  };
  expect(await answerIn('streaming')).toMatchObject({
    text: 'It is **forty',
    streamed: { steps: [{ status: 'complete' }] },
  });
  await live.first('parts');
  goOn();
  expect(await answerIn('done')).toMatchObject({
    text: expect.stringContaining('It is **forty-two**'),
    cards: [{ text: 'It is **forty-two**' }, { controls: [{ actionId: 'like' }] }],
  });
  await until('it is at rest', () => {
    const [last] = live.all('agents').at(-1).sessions;
    return last.status === 'active' && last.title === 'What is it?' && last.prompts?.length === 1;
  });
  expect(live.all('agents').flatMap(({ sessions }) => sessions)).toContainEqual(
    expect.objectContaining({ note: 'is thinking…' }),
  );

  await client.reply(question, 'Again');
  const { id } = await answerIn('streaming');
  await Promise.all([client.answers.interrupt(id), client.answers.interrupt(id)]);
  await until('the bot hears of it', () => stops.length > 0);
  goOn();
  await until('its stop is refused', () => errors.length > 0);
  expect(errors).toEqual(['stopped_by_user']);
  expect(stops).toMatchObject([
    { channel, user: ann.user.id, streaming_message_ts: [expect.any(String)] },
  ]);
  expect((await answerIn('stopped')).text).toBe('It is **forty\n\n*(stopped)*');
});

test('the client gathers what is appended, and a repeated call adds nothing', async () => {
  const bot = await addBot(a, 'writer');
  const { count } = a.replica.log;
  const answer = await clientOf(bot).answers.start('general', { text: 'Go' });
  for (let index = 0; index < 500; index++) answer.append('word');
  const repeat = () =>
    bodyOf(bot.patch(`/v1/answers/${answer.message.id}`, { text: 'word', at: 2 }));
  await repeat();
  await repeat();
  const text = `Go${'word'.repeat(500)}`;
  expect([await answer.stop(), await answer.stop()]).toMatchObject([{ text }, { text }]);
  expect(a.replica.log.count - count).toBe(2);

  const stopped = await clientOf(bot).answers.start('general');
  await clientOf(bot).answers.interrupt(stopped.message.id);
  stopped.append('More');
  await until('it is told', () => stopped.signal.aborted);
  expect(() => stopped.append('More')).toThrow('Someone has stopped this answer.');
});

test('a site watches the answers of its own channels, and hears nothing of the rest', async () => {
  const bot = await addBot(a, 'narrator');
  await bodyOf(a.operator.post('/v1/channels', { name: 'ashore' }));
  const { key } = await bodyOf(
    a.operator.post('/v1/sites', { name: 'ship', channels: ['general'], people: ['ann'] }),
  );
  const site = await startTestServer({ key, peers: [a.address] });
  await until('it has the bot', () => site.chat.accounts.find('narrator'));
  const signals: string[] = [];
  site.replica.onSignal((text) => signals.push(text));
  const write = async (channel: string, text: string) => {
    const { message } = await bodyOf(bot.post(`/v1/channels/${channel}/answers`));
    await bodyOf(bot.patch(`/v1/answers/${message.id}`, { text }));
    await bodyOf(bot.patch(`/v1/messages/${message.id}/agent`, { note: text }));
    return message.id;
  };
  await write('ashore', 'Secret');
  const id = await write('general', 'Ahoy');
  const operator = new Api(site.url, site.operatorToken);
  await until(
    'it has the text',
    async () => (await operator.get(`/v1/messages/${id}`)).body.message?.text === 'Ahoy',
  );
  expect(signals.join()).not.toContain('Secret');
});
