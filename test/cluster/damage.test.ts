import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { inspect } from '../../server/operator/repair/inspect.ts';
import { salvage } from '../../server/operator/repair/salvage.ts';
import { databasePath } from '../../server/runtime/data-folder.ts';
import { addBot } from '../support/accounts.ts';
import { bodyOf } from '../support/api.ts';
import { expectConverged } from '../support/converged.ts';
import { changeBytes, changeText, pagesOf, zeroPages } from '../support/disk-damage.ts';
import { startTestServer } from '../support/servers.ts';

const alarmsOf = ({ replica }) => replica.status().warnings.map(({ id }) => id);
const expectAlarms = (server, ...ids) => expect.poll(() => alarmsOf(server)).toEqual(ids);
const repair = ({ dataDir }, acceptLoss = false) =>
  salvage({ dataDir, key: undefined, acceptLoss });

/** A connection kept from the last run fails once, and is then replaced. */
async function restart(server, config = {}) {
  const restarted = await server.restart(config);
  await expect.poll(() => restarted.operator.get('/healthz')).toMatchObject({ status: 200 });
  return restarted;
}

/** Two replicas with the same messages. The first is stopped, and comes back alone. */
async function pairWith(texts: string[]) {
  const [a, b] = await Promise.all([startTestServer(), startTestServer()]);
  const bot = await addBot(a);
  const messages = [];
  for (const text of texts) messages.push(await bot.say(text));
  b.replica.merge(a.replica.log.missingFrom(new Map(), Infinity));
  await a.stop();
  return { a, b, bot, messages, linked: { peers: [b.address] } };
}

describe('a changed byte', () => {
  const TEXTS = ['Before', 'Pay 100 euros', 'After'];

  test('is hidden and not passed on, until a peer mends it', async () => {
    const { a, b, bot, linked } = await pairWith(TEXTS);
    changeText(a, '100 euros', '900 euros');
    expect(await inspect(a.dataDir)).toMatchObject({ layer: 'events' });

    const alone = await restart(a);
    await expectAlarms(alone, 'event-damage');
    expect(await bot.texts()).toEqual(['Before', 'After']);
    expect((await bodyOf(bot.get('/v1/search?q=euros'))).messages).toEqual([]);
    const newcomer = await startTestServer({ peers: [a.address] });
    await expect.poll(() => newcomer.operator.texts()).toEqual(['Before']);

    const mended = await restart(alone, linked);
    await expectAlarms(mended);
    expect(await bot.texts()).toEqual(TEXTS);
    expect((await bodyOf(bot.get('/v1/search?q=euros'))).messages).toHaveLength(1);
    await expectConverged(mended, b, newcomer);
    expect(await inspect(a.dataDir)).toEqual(await inspect(b.dataDir));
  });

  test('is found by the scan when nobody reads it, in an index too', async () => {
    const { a, messages } = await pairWith(TEXTS);
    const [page] = pagesOf(a, 'sqlite_autoindex_events_1');
    changeBytes(a, (bytes) => {
      bytes[bytes.indexOf(messages[2].id, (page - 1) * bytes.readUInt16BE(16)) + 27] ^= 1;
    });
    changeText(a, '100 euros', '900 euros');
    await expectAlarms(await restart(a), 'file-damage', 'event-damage');
  });

  test("is mended in the event's own name too", async () => {
    const { a, b, bot, messages, linked } = await pairWith(TEXTS);
    changeBytes(a, (bytes) => {
      bytes[bytes.lastIndexOf(messages[1].id, bytes.indexOf('100 euros')) + 3] ^= 1;
    });
    const mended = await restart(a, linked);
    await expect.poll(() => JSON.stringify(mended.logs)).toContain('were mended');
    expect(await bot.texts()).toEqual(TEXTS);
    await expectConverged(mended, b);
  });

  test('does not bring erased text back from a peer that still has it', async () => {
    const { a, b, bot, messages } = await pairWith([]);
    let server = await restart(a);
    messages.push(await bot.say('A secret', { key: 'the-key' }));
    b.replica.merge(server.replica.log.missingFrom(b.replica.log.vector, Infinity));
    await bodyOf(bot.delete(`/v1/messages/${messages[0].id}`));
    await server.stop();
    changeText(a, 'the-key', 'the-kez');
    changeText(a, 'delete{', 'delets{');

    server = await restart(a, { peers: [b.address] });
    await expect.poll(() => bot.history()).toMatchObject([{ deleted: true, text: '' }]);
    await server.stop();
    expect(readFileSync(databasePath(a.dataDir)).includes('A secret')).toBe(false);
  });

  test('lets a delete that came meanwhile take effect when it is mended', async () => {
    const { a, b, bot, messages, linked } = await pairWith(TEXTS);
    const original = b.replica.log.get(messages[1].id);
    await bodyOf(bot.at(b).delete(`/v1/messages/${messages[1].id}`));
    changeText(a, '100 euros', '900 euros');
    let server = await restart(a);
    server.replica.merge(b.replica.log.missingFrom(server.replica.log.vector, Infinity));

    server = await restart(server);
    expect(server.replica.merge([original])).toBe(1);
    expect(await bot.texts()).toEqual(['Before', '', 'After']);
    await expectConverged(await restart(server, linked), b);
  });

  test('in an account does not stop a start, and the account returns', async () => {
    const { a, b, bot, linked } = await pairWith(TEXTS);
    changeText(a, '"name":"bot"', '"name":"bat"');
    const alone = await restart(a);
    expect(alarmsOf(alone)).toEqual(['event-damage']);
    expect((await bodyOf(alone.operator.get('/v1/users'))).users).toEqual([]);
    const mended = await restart(alone, linked);
    await expectAlarms(mended);
    expect(await bot.texts()).toEqual(TEXTS);
    await expectConverged(mended, b);
  });

  test('can be given up, and is still put right if a good copy turns up', async () => {
    const { a, b, bot, linked } = await pairWith(TEXTS);
    changeText(a, '100 euros', '900 euros');
    expect(await repair(a, true)).toMatchObject({ givenUp: 1 });
    const alone = await restart(a);
    const newcomer = await startTestServer({ peers: [a.address] });
    await expectConverged(alone, newcomer);
    expect([alarmsOf(alone), await bot.texts()]).toEqual([[], ['Before', 'After']]);
    expect((await inspect(a.dataDir)).content).not.toBe((await inspect(b.dataDir)).content);

    await restart(alone, linked);
    await expect.poll(() => bot.texts()).toEqual(TEXTS);
  });
});

describe('a zeroed page', () => {
  // One is longer than a page, and so goes on in others.
  const TEXTS = Array.from({ length: 24 }, (_, index) =>
    `${index} `.repeat(index === 20 ? 4000 : 300),
  );

  async function withOwnMessage() {
    const pair = await pairWith(TEXTS);
    const alone = await restart(pair.a);
    await pair.bot.say('Only here');
    await alone.stop();
    return { ...pair, all: [...TEXTS, 'Only here'] };
  }

  test('of events leaves the rest served, and is repaired with a peer', async () => {
    const { a, b, bot, linked, all } = await withOwnMessage();
    zeroPages(a, pagesOf(a, 'events')[2]);
    let server = await restart(a);
    const newcomer = await startTestServer({ peers: [a.address] });
    await expectAlarms(server, 'file-damage');
    await bot.say('Still writing');
    const readable = await bot.texts();
    expect(readable.slice(-2)).toEqual(['Only here', 'Still writing']);
    expect(readable.length).toBeGreaterThan(all.length - 8);
    await expect.poll(() => newcomer.operator.texts()).toContain(TEXTS[0]);
    await server.stop();

    expect(await repair(a)).toMatchObject({ stranded: 0 });
    server = await restart(a);
    expect([alarmsOf(server), await bot.texts()]).toEqual([['event-damage'], readable]);
    server = await restart(server, linked);
    await expectConverged(server, b, newcomer);
    expect(await bot.at(b).texts()).toEqual([...all, 'Still writing']);
  });

  test.each([
    ['the root of the log', (a) => pagesOf(a, 'events', 'internal')],
    ['the header', () => [1]],
  ])('in %s costs no event', async (_where, pagesIn) => {
    const { a, bot, all } = await withOwnMessage();
    zeroPages(a, ...pagesIn(a));
    expect(await inspect(a.dataDir)).toMatchObject({ layer: 'file' });
    await repair(a);
    await expectConverged(await restart(a, { key: undefined }));
    expect(await bot.texts()).toEqual(all);
  });

  test.each(['a peer fills it', 'the loss is accepted'])(
    'of events and of their index leaves a gap, and what follows waits until %s',
    async (ending) => {
      const { a, b, bot, linked, all } = await withOwnMessage();
      zeroPages(a, pagesOf(a, 'events')[2], ...pagesOf(a, 'events_by_origin'));
      expect((await repair(a)).stranded).toBeGreaterThan(0);
      const alone = await restart(a);
      expect(alarmsOf(alone)).toEqual(['stranded']);
      await alone.stop();

      const hasPeer = ending === 'a peer fills it';
      if (!hasPeer) await repair(a, true);
      const server = await restart(a, hasPeer ? linked : {});
      await expectAlarms(server);
      await expectConverged(server, ...(hasPeer ? [b] : []));
      expect((await bot.texts()).slice(hasPeer ? 0 : -5)).toEqual(all.slice(hasPeer ? 0 : -5));
    },
  );
});
