import { createHmac } from 'node:crypto';
import { App, LogLevel } from '@slack/bolt';
import { App as App4 } from 'slack-bolt-4';
import { expect, test } from 'vitest';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { systemClock } from '../../../server/runtime/system.ts';
import { addBot, addPerson } from '../../support/accounts.ts';
import { bodyOf } from '../../support/api.ts';
import { defer } from '../../support/cleanup.ts';
import { outputOf, runCli } from '../../support/cli.ts';
import { expectConverged } from '../../support/converged.ts';
import { changeText } from '../../support/disk-damage.ts';
import { startHttpBot } from '../../support/http-bot.ts';
import { startTestServer } from '../../support/servers.ts';
import { openSlackSocket, pointedAt } from '../../support/slack.ts';

const ALLOWED = { botHosts: ['127.0.0.1'] };

/** A clock that skips, for all the replicas of a test. A replica acts only after its first seconds. */
function world() {
  let skippedMs = 0;
  const clock = {
    wallMs: () => systemClock.wallMs() + skippedMs,
    monotonicMs: () => systemClock.monotonicMs() + skippedMs,
  };
  const servers = [];
  /** Wakes the jobs too, whose timers are real. */
  const skip = (ms: number) => {
    skippedMs += ms;
    for (const { replica } of servers) for (const job of replica.jobs.jobs) void job.wake();
  };
  async function start(config = {}) {
    servers.push(await startTestServer({ ...ALLOWED, ...config }, { clock }));
    skip(3000);
    return servers.at(-1);
  }
  const restart = async (server, config = {}) => {
    await server.stop();
    const again = await start({ dataDir: server.dataDir, port: server.port, ...config });
    await expect.poll(() => again.operator.get('/healthz')).toMatchObject({ status: 200 });
    return again;
  };
  return { start, restart, skip };
}

async function withBot(answer?: Parameters<typeof startHttpBot>[0]) {
  const { start, ...time } = world();
  const a = await start();
  const [ann, app] = [await addBot(a, 'ann'), await startHttpBot(answer)];
  const made = await bodyOf(
    a.operator.post('/v1/bots', { name: 'app', commands: [{ command: '/go' }] }),
  );
  await bodyOf(a.operator.patch('/v1/bots/app', { requestUrl: app.url }));
  return { a, ann, app, made, start, ...time };
}

const lastError = async ({ operator }) =>
  (await bodyOf(operator.get('/v1/bots/app'))).bot.lastError?.message;
const placeOf = ({ chat }, way, name = 'app') =>
  chat.botPlaces.get(way, chat.accounts.find(name).id);
const knowsAll = (server, ...which) =>
  expect.poll(() => placeOf(server, ...which)?.heads).toEqual(server.replica.log.heads());

test.each([
  ['Bolt 5', App],
  ['Bolt 4', App4 as unknown as typeof App],
])('%s hears events, commands, presses and forms from another replica', async (_, Bolt) => {
  const { start } = world();
  const a = await start();
  const b = await start({ peers: [a.address] });
  const cli = (...args: string[]) => ['bot', ...args, '--data', a.dataDir];
  const token = await outputOf(cli('add', 'app', '--command', '/deploy'));
  const signingSecret = await outputOf(cli('secret', 'app'));
  const app = new Bolt({
    token,
    signingSecret,
    clientOptions: pointedAt(a),
    logLevel: LogLevel.ERROR,
  });
  const plain = (text) => ({ type: 'plain_text', text });
  const button = { type: 'button', action_id: 'go', text: plain('Go') };
  const input = {
    type: 'input',
    block_id: 'why',
    label: plain('Why'),
    element: { type: 'plain_text_input', action_id: 'it' },
  };
  let form;
  app.message(
    'ping',
    async ({ say }) =>
      void (await say({ text: 'pong', blocks: [{ type: 'actions', elements: [button] }] })),
  );
  app.command('/deploy', ({ ack, command }) => ack(`Shipping *${command.text}*`));
  app.action('go', async ({ ack, body, client }) => {
    const view = {
      type: 'modal',
      callback_id: 'ask',
      title: plain('Ask'),
      submit: plain('OK'),
      blocks: [input],
    };
    form = (await client.views.open({ trigger_id: body.trigger_id, view })).view.id;
    await ack();
  });
  app.view('ask', ({ ack, view }) =>
    ack({ response_action: 'errors', errors: { why: `Not ${view.state.values.why.it.value}` } }),
  );
  const listening = await app.start({ port: 0, host: '127.0.0.1' });
  defer(() => app.stop());
  await outputOf(
    cli('add', 'app', '--request-url', `http://127.0.0.1:${listening.address().port}/slack/events`),
  );

  const ann = (await addPerson(a, 'ann')).at(b);
  await ann.say('ping');
  await expect.poll(() => ann.texts()).toEqual(['ping', 'pong']);
  const ran = await bodyOf(
    ann.post('/v1/channels/general/commands', { command: '/deploy', text: 'é & +' }),
  );
  expect(ran.ephemeral.text).toBe('Shipping **é & +**');
  await bodyOf(
    ann.post(`/v1/messages/${(await ann.history()).at(-1).id}/actions`, { actionId: 'go' }),
  );
  const submit = () =>
    ann.post(`/v1/forms/${form.slice(1).toLowerCase()}/submissions`, { values: { why: 'so' } });
  await expect.poll(async () => (await submit()).body.errors).toEqual({ why: 'Not so' });

  await outputOf(cli('secret', 'app', '--replace'));
  await ann.say('ping');
  await expect.poll(() => lastError(b)).toMatch(/status 401.*signing secret/);
});

test('a limited bot is told nothing after its end', async () => {
  const { a, ann, app, skip } = await withBot();
  const other = await startHttpBot();
  const temp = { name: 'temp', channels: ['general'], commands: [{ command: '/temp' }] };
  await bodyOf(a.operator.post('/v1/bots', temp));
  await bodyOf(a.operator.patch('/v1/bots/temp', { requestUrl: other.url }));
  const until = new Date(a.replica.nowMs() + 60_000).toISOString();
  await bodyOf(a.operator.patch('/v1/users/temp', { guest: { until } }));
  const heard = ({ requests }) => requests.map(({ payload }) => payload.event?.text);
  await ann.say('before');
  await expect.poll(() => heard(other)).toEqual(['before']);

  skip(61_000);
  await ann.say('after');
  await expect.poll(() => heard(app)).toContain('after');
  const { body } = await ann.post('/v1/channels/general/commands', { command: '/temp' });
  expect([body.error?.code, heard(other)]).toEqual(['bot_unavailable', ['before']]);
});

test('a URL is refused with the cause, and only an admin may set or see it', async () => {
  const { a, ann, app, start } = await withBot();
  const refusal = async (server, requestUrl) =>
    (await server.operator.patch('/v1/bots/app', { requestUrl })).body.error.message;
  const closed = await start({ botHosts: [], peers: [a.address] });
  await expectConverged(a, closed);
  expect(await refusal(closed, app.url)).toMatch(/not at a public address.*--bot-host/);
  expect(await refusal(a, `${a.url}/v1/nowhere`)).toMatch(/not verified.*status 4/);
  expect(await refusal(a, 'ftp://127.0.0.1/')).toMatch(/must be a URL/);

  expect((await ann.patch('/v1/bots/ann', { requestUrl: app.url })).status).toBe(403);
  expect((await ann.get('/v1/bots/ann/secret')).status).toBe(403);
  expect((await bodyOf(ann.get('/v1/bots/app'))).bot.requestUrl).toBeUndefined();
  // A replica that may not call the bot finds one that may.
  await bodyOf(ann.at(closed).post('/v1/channels/general/commands', { command: '/go' }));
  expect(app.requests).toMatchObject([{ payload: { command: '/go' } }]);
});

test('a stopped replica takes a URL, and a new bot outlasts a failed challenge', async () => {
  const { start, restart } = world();
  const [a, app] = [await start(), await startHttpBot()];
  const add = (name, url) =>
    runCli(['bot', 'add', name, '--request-url', url, '--data', a.dataDir]);
  const failed = await add('early', `${a.url}/v1/nowhere`);
  expect([failed.stdout, failed.stderr]).toEqual([
    expect.stringMatching(/^cw_bot_/),
    expect.stringContaining('bot secret early'),
  ]);
  await a.stop();
  expect((await add('app', app.url)).stderr).toContain('--bot-host 127.0.0.1');
  await (await addBot(await restart(a))).say('hello');
  await expect.poll(app.texts).toEqual(['hello']);
});

test('events are signed, go one at a time in order, and add nothing to the log', async () => {
  let [inFlight, most] = [0, 0];
  const { a, ann, app, made } = await withBot(async () => {
    most = Math.max(most, ++inFlight);
    await new Promise(setImmediate);
    inFlight--;
  });
  const { count } = a.replica.log;
  await Promise.all(Array.from({ length: 30 }, (_, index) => ann.say(`${index}`)));
  await expect.poll(app.texts).toEqual(await ann.texts());
  expect([most, a.replica.log.count - count]).toEqual([1, 30]);

  const { secret } = await bodyOf(a.operator.get('/v1/bots/app/secret'));
  const [{ headers, body }] = app.requests;
  const signed = createHmac('sha256', secret).update(
    `v0:${headers['x-slack-request-timestamp']}:${body}`,
  );
  expect(headers['x-slack-signature']).toBe(`v0=${signed.digest('hex')}`);
  expect(JSON.stringify(a.replica.log.missingFrom(new Map(), Infinity))).not.toContain(secret);

  await bodyOf(a.operator.delete(`/v1/credentials/${made.credential.id}`));
  await ann.say('after the revocation');
  await expect.poll(() => a.chat.botSockets.has(made.user.id)).toBe(false);
  expect(app.requests).toHaveLength(30);
});

test('a limited bot hears only its channels, and one that is read-only cannot answer', async () => {
  const [a, app] = [await world().start(), await startHttpBot()];
  const ann = await addPerson(a, 'ann');
  await bodyOf(a.operator.post('/v1/channels', { name: 'ops' }));
  const settings = { channels: ['ops'], readOnly: true, commands: [{ command: '/go' }] };
  await bodyOf(a.operator.post('/v1/bots', { name: 'app', ...settings }));
  await bodyOf(a.operator.patch('/v1/bots/app', { requestUrl: app.url }));
  for (const channel of ['general', 'ops']) await ann.say(channel, { channel });
  await expect.poll(app.texts).toEqual(['ops']);
  expect(a.chat.botSockets.has(a.chat.accounts.find('app').id)).toBe(false);
});

test("an event that fails is tried on Slack's schedule, and then given up", async () => {
  const { a, ann, app, skip } = await withBot(({ payload: { event } }) => {
    if (event.text === 'final') return { status: 500, headers: { 'x-slack-no-retry': '1' } };
    return { status: event.text === 'bad' ? 500 : 200 };
  });
  for (const text of ['final', 'bad', 'next']) await ann.say(text);
  const failedAt = () => placeOf(a, 'http').lastError.atMs;
  for (const [tries, waitMs] of [
    [3, 60_000],
    [4, 300_000],
  ]) {
    await expect.poll(() => app.requests.length).toBe(tries);
    await lastError(a);
    const before = failedAt();
    skip(waitMs);
    await expect.poll(failedAt).toBeGreaterThan(before);
  }
  await expect.poll(app.texts).toEqual(['final', 'bad', 'bad', 'bad', 'bad', 'next']);
  const tries = app.requests.slice(1, 5);
  expect(tries.map(({ headers }) => headers['x-slack-retry-num'])).toEqual([
    undefined,
    '1',
    '2',
    '3',
  ]);
  expect(tries[1].headers['x-slack-retry-reason']).toBe('http_error');
  expect(new Set(tries.map(({ payload }) => payload.event_id)).size).toBe(1);
});

test('a bot that is down misses nothing, across a restart, unless it is down for long', async () => {
  const { a, ann, app, restart, skip } = await withBot();
  await ann.say('1');
  await knowsAll(a, 'http');
  app.stop();
  await ann.say('2');
  await ann.delete(`/v1/messages/${(await ann.say('regretted')).id}`);
  await expect.poll(() => lastError(a)).toMatch(/ECONNREFUSED/);
  const { error } = (await ann.post('/v1/channels/general/commands', { command: '/go' })).body;
  expect(error.message).toMatch(/^@app [^\d]*nothing was done[^\d]*$/);
  await a.stop();
  await app.resume();
  const again = await restart(a);
  await expect.poll(app.texts).toEqual(['1', '2', undefined]);

  await knowsAll(again, 'http');
  app.stop();
  await ann.say('stale');
  await expect.poll(() => placeOf(again, 'http').holder.serving).toBeUndefined();
  await app.resume();
  skip(LIMITS.botBacklogMs + 60_000);
  await knowsAll(again, 'http');
  await ann.say('fresh');
  await expect.poll(app.texts).toEqual(['1', '2', undefined, 'fresh']);
});

test('one replica sends, another takes over within a minute, and the first then stands by', async () => {
  const { a, ann, app, start, skip } = await withBot();
  const b = await start({ peers: [a.address] });
  await ann.at(b).say('1');
  await knowsAll(b, 'http');
  await a.stop();
  await ann.at(b).say('2');
  expect([placeOf(b, 'http').by, app.texts()]).toEqual([a.replica.identity.id, ['1']]);
  skip(46_000);
  await expect.poll(app.texts).toEqual(['1', '2']);

  const again = await a.restart({ peers: [b.address] });
  await expect.poll(() => placeOf(again, 'http').by).toBe(b.replica.identity.id);
  skip(3000);
  await ann.at(b).say('3');
  await expectConverged(again, b);
  await knowsAll(again, 'http');
  expect(app.texts()).toEqual(['1', '2', '3']);
});

test('both sides of a partition send an event with one ID, and one goes on after it', async () => {
  const { a, ann, app, start, skip } = await withBot();
  const b = await start();
  await ann.say('both');
  await expect.poll(app.texts).toEqual(['both']);
  b.replica.merge(a.replica.log.missingFrom(new Map(), Infinity));
  await expect.poll(() => placeOf(b, 'http')).toBeDefined();
  skip(46_000);
  await expect.poll(app.texts).toEqual(['both', 'both']);
  expect(app.requests[1].payload.event_id).toBe(app.requests[0].payload.event_id);

  const bridge = await start({ botHosts: [], peers: [a.address, b.address] });
  const serving = () => [a, b].filter((one) => placeOf(one, 'http').holder.serving).length;
  await expect.poll(serving).toBe(1);
  await ann.at(bridge).say('once');
  await knowsAll(bridge, 'http');
  expect(app.texts()).toEqual(['both', 'both', 'once']);
});

test('a socket goes on from its place after a restart, on another replica, and back', async () => {
  const { start, restart, skip } = world();
  let a = await start();
  const b = await start({ peers: [a.address] });
  const [ann, bot] = [await addBot(a, 'ann'), await addBot(a, 'app')];
  async function visit(server, texts) {
    const slack = await openSlackSocket(bot.at(server));
    await ann.at(server).say('here');
    await expect.poll(slack.texts).toEqual([...texts, 'here']);
    slack.envelopes().forEach(slack.acknowledge);
    await expectConverged(a, b);
    for (const each of [a, b]) await knowsAll(each, 'socket');
    slack.socket.close();
    await slack.closed;
  }
  await visit(a, []);
  await ann.say('before the restart');
  a = await restart(a, { peers: [b.address] });
  await visit(a, ['before the restart']);
  await ann.say('before the move');
  await expectConverged(a, b);
  await visit(b, ['before the move']);
  await visit(a, []);

  await ann.say('stale');
  await expectConverged(a, b);
  for (const each of [a, b])
    await expect.poll(() => placeOf(each, 'socket').holder?.serving).toBeUndefined();
  // Its absence counts from when a replica first sees that an event waits.
  expect(placeOf(a, 'socket').waitingSinceMs).toBeDefined();
  await b.stop();
  skip(LIMITS.slackAbsenceMs + 1000);
  const slack = await openSlackSocket(bot.at((a = await restart(a))));
  await ann.say('fresh');
  await expect.poll(slack.texts).toEqual(['fresh']);
});

test('an event that was damaged comes once it has been mended', async () => {
  const { start, restart } = world();
  const [a, b] = [await start(), await start()];
  const [ann, bot] = [await addBot(a, 'ann'), await addBot(a, 'app')];
  const first = await openSlackSocket(bot);
  for (const text of ['Before', 'Pay 100 euros', 'After']) await ann.say(text);
  await expect.poll(first.texts).toHaveLength(3);
  b.replica.merge(a.replica.log.missingFrom(new Map(), Infinity));
  await a.stop();
  changeText(a, '100 euros', '900 euros');

  const alone = await restart(a);
  const slack = await openSlackSocket(bot);
  await expect.poll(slack.texts).toEqual(['Before', 'After']);
  await restart(b, { peers: [alone.address] });
  await expect.poll(slack.texts).toEqual(['Before', 'After', 'Pay 100 euros']);
});
