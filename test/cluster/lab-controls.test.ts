import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import { pino } from 'pino';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { WebSocket } from 'ws';
import { serveLab, type ServedLab } from '../../server/lab/control-server.ts';
import type { Command } from '../../shared/lab/commands.ts';
import { snapshotSchema } from '../../shared/lab/snapshot.ts';
import { HybridClock } from '../../shared/time/hybrid-clock.ts';
import { timeOf } from '../../shared/time/stamp.ts';
import { Api, bodyOf } from '../support/api.ts';
import { defer } from '../support/cleanup.ts';

let served: ServedLab;
beforeAll(async () => {
  served = await serveLab({ replicas: 3, port: 0, logger: pino({ enabled: false }) });
});
afterAll(() => served.close());

const ask = (command: unknown) => new Api(served.url).post('/lab/commands', command);
const run = (command: Command) => bodyOf(ask(command));
const snapshot = () => snapshotSchema.parse(served.lab.snapshot());
const texts = (name: string) => snapshot().histories[name]?.map(({ text }) => text);
const replica = (name: string) => snapshot().replicas.find((each) => each.name === name)!;
const urlOf = (name: string) => served.lab.cluster.machine(name).url;

async function startAfresh() {
  await run({ type: 'reset' });
  await expect.poll(() => served.lab.cluster.isMeshed()).toBe(true);
}

describe('the controls', () => {
  it('keeps the ports and tokens over a fresh start, and traces what a bot posts', async () => {
    const bot = new Api(urlOf('B'), served.lab.botToken);
    const bob = new Api(urlOf('B'), replica('B').appUrl.split('/#/session/')[1]);
    await bot.say('before');
    await startAfresh();

    const { id } = await bot.say('draft');
    await bot.patch(`/v1/messages/${id}`, { text: 'edited' });
    await bob.post('/v1/channels', { name: 'elsewhere' });
    await bob.say('not in #general', { channel: 'elsewhere' });
    await bob.say('from the full app');
    await expect.poll(() => texts('C')).toEqual(['edited', 'from the full app']);
    expect(snapshot().trace.messages).toMatchObject([
      { id, origin: 'B', seq: 1, lamport: 1 },
      { origin: 'B', seq: 5, lamport: 2, vector: { B: 5 } },
    ]);
    const ids = served.lab.cluster.running.map((machine) => machine.status().replica.id);
    expect(new Set(ids).size).toBe(3);
  });

  it('cuts one direction only, records the loss, and heals', async () => {
    await startAfresh();
    await run({ type: 'link', from: 'A', to: 'B', cut: true });
    await run({ type: 'link', from: 'A', to: 'C', cut: true });
    await run({ type: 'post', replica: 'A', text: 'unheard' });
    await run({ type: 'post', replica: 'B', text: 'heard' });
    await expect.poll(() => texts('A')).toContain('heard');
    expect(texts('B')).toEqual(['heard']);
    expect(snapshot().converged).toBe(false);
    expect(snapshot().trace.transfers).toContainEqual(
      expect.objectContaining({ from: 'A', to: 'B', outcome: 'lost' }),
    );

    await run({ type: 'heal' });
    await expect.poll(() => snapshot().converged).toBe(true);
    expect(texts('C')).toHaveLength(2);
  });

  it('stops, adds and restarts replicas, and each catches up', async () => {
    await startAfresh();
    await run({ type: 'stop', replica: 'C' });
    expect(replica('C').status).toBeUndefined();
    const refused = await ask({ type: 'post', replica: 'C', text: 'hello?' });
    expect(refused.body.error.message).toBe('Replica C is stopped. Start it first.');

    await run({ type: 'post', replica: 'A', text: 'one' });
    await Promise.all([run({ type: 'add' }), run({ type: 'start', replica: 'C' })]);
    await run({ type: 'restart', replica: 'A' });
    await run({ type: 'post', replica: 'A', text: 'two' });
    await expect.poll(() => ['C', 'D'].map(texts)).toEqual(Array(2).fill(['one', 'two']));
    expect(replica('D').status?.vector).toEqual({ A: 1, 'A′': 1 });
  });

  it('bends the clock that the replica reads', async () => {
    const wallLeadMs = async () =>
      (await new Api(urlOf('A'), served.lab.botToken).status()).clock.wallMs - Date.now();
    await run({ type: 'clock-offset', replica: 'A', offsetMs: -3_600_000 });
    await run({ type: 'clock-step', replica: 'A', byMs: -3_600_000 });
    expect(Math.round((await wallLeadMs()) / 60_000)).toBe(-120);

    await run({ type: 'clock-rate', replica: 'A', rate: 0 });
    const stoodMs = replica('A').status?.clock.wallMs ?? 0;
    await run({ type: 'post', replica: 'A', text: 'frozen' });
    await expect.poll(() => texts('B')).toContain('frozen');
    expect(replica('A').status?.clock.wallMs).toBeCloseTo(stoodMs, -1);
  });

  it('records what each stamp was made from, though several share a commit', async () => {
    await startAfresh();
    await run({ type: 'clock-rate', replica: 'A', rate: 0 });
    await Promise.all(
      ['1', '2', '3'].map((text) => served.lab.run({ type: 'post', replica: 'A', text })),
    );
    const { messages } = snapshot().trace;
    expect(messages).toHaveLength(3);
    for (const [index, { id, wallMs, physicalMs, highestSeen }] of messages.entries()) {
      const clock = new HybridClock();
      clock.observe(highestSeen);
      expect(clock.tick(physicalMs)).toEqual(timeOf(id));
      expect(wallMs).toBeCloseTo(replica('A').status!.clock.wallMs, -1);
      if (index > 0) expect(highestSeen).toEqual(timeOf(messages[index - 1]!.id));
    }
  });

  it('shows a wait for copies and for clocks, and what the writer then knew', async () => {
    await startAfresh();
    const peers = served.lab.cluster.names.filter((name) => name !== 'B');
    await expect
      .poll(() => Object.keys(replica('B').status!.survey.exchanges).sort())
      .toEqual(peers);
    await run({
      type: 'post',
      replica: 'B',
      text: 'safe',
      copies: peers.length + 1,
      commitWait: true,
    });
    await expect.poll(() => snapshot().wait?.answer?.isMet).toBe(true);
    const { id, copies, intervals } = snapshot().wait!;
    expect(copies).toBe(peers.length + 1);
    expect(replica('B').status?.matrix).toEqual(
      Object.fromEntries(peers.map((name) => [name, { B: 1 }])),
    );
    expect(Object.keys(intervals).sort()).toEqual(peers);
    for (const { earliestMs } of Object.values(intervals)) {
      expect(earliestMs).toBeGreaterThanOrEqual(timeOf(id).ms);
    }
  });

  it('ends a scenario when the user takes the controls, and blames no promise', async () => {
    await run({ type: 'scenario', name: 'partition' });
    await run({ type: 'isolate', replica: 'A' });
    expect(snapshot().story).toMatchObject({ state: 'interrupted', checks: [] });
  });

  it.each([
    [{ type: 'explode' }, 400, /^type: /],
    [{ type: 'post', replica: 'A', text: ' ' }, 400, /^text: must not be empty/],
    [{ type: 'stop', replica: 'Z' }, 404, /^There is no replica Z, only A, B, C/],
    [{ type: 'link', from: 'A', to: 'A', cut: true }, 400, /two different replicas/],
    [{ type: 'link', from: 'A', to: 'B', delayMs: -1 }, 400, /^delayMs: /],
    [{ type: 'seek', position: -1 }, 400, /^position: /],
    [{ type: 'post', replica: 'A', text: 'hi', copies: 0 }, 400, /^copies: /],
    [{ type: 'scenario', name: 'nope' }, 404, /Try slow-link, slow-clock, partition/],
  ])('refuses %j, and says why', async (command, status, message) => {
    expect(await ask(command)).toMatchObject({
      status,
      body: { error: { message: expect.stringMatching(message) } },
    });
  });
});

it('keeps an opening scenario until a page is there to watch it', async () => {
  const other = await serveLab({
    replicas: 1,
    port: 0,
    logger: pino({ enabled: false }),
    opening: 'restore',
  });
  defer(() => other.close());
  expect(other.lab.snapshot().story).toBeNull();
  const feed = await fetch(`${other.url}/lab/feed`);
  await feed.body?.cancel();
  expect(other.lab.snapshot()).toMatchObject({
    story: { scenario: { name: 'restore' } },
    replicas: { length: 3 },
  });
});

describe('who may call', () => {
  async function statusOf(url: string, headers: Record<string, string>) {
    const request = get(url, { headers });
    const [response] = (await once(request, 'response')) as [IncomingMessage];
    request.destroy();
    return response.statusCode;
  }

  it('refuses other host names and origins, on the page and on the replicas', async () => {
    for (const url of [`${served.url}/lab/feed`, `${urlOf('A')}/healthz`]) {
      const { origin, port } = new URL(url);
      expect(await statusOf(url, { origin })).toBe(200);
      expect(await statusOf(url, { host: `localhost:${port}` })).toBe(200);
      expect(await statusOf(url, { host: `localhost.example:${port}` })).toBe(403);
      for (const other of ['https://example.com', 'http://localhost:1', 'null']) {
        expect(await statusOf(url, { origin: other })).toBe(403);
      }
    }
  });

  it('lets the full app move between replicas, and no other page open a stream', async () => {
    expect(await statusOf(`${urlOf('A')}/healthz`, { origin: urlOf('B') })).toBe(200);
    const socket = new WebSocket(`${urlOf('A')}/v1/stream`, { origin: 'https://example.com' });
    await expect(once(socket, 'open')).rejects.toThrow('403');
  });
});
