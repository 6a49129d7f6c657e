import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { addBot, type TestReplica } from '../support/accounts.ts';
import { tempDir } from '../support/cleanup.ts';
import { expectConverged, expectLinked } from '../support/converged.ts';
import { hasNats, startNats } from '../support/nats.ts';
import { jwtUser } from '../support/nats-users.ts';
import { startProcess } from '../support/processes.ts';
import { startTestServer } from '../support/servers.ts';
import { startWriters } from '../support/writers.ts';

async function startFleet(nats: string, size: number) {
  const fleet = await Promise.all(Array.from({ length: size }, () => startTestServer({ nats })));
  for (const replica of fleet) await expectLinked(replica, size - 1);
  return fleet;
}

const transportsOf = async ({ operator }: TestReplica) =>
  (await operator.status()).peers.map(({ transport }) => transport).toSorted();

describe.runIf(hasNats('the fleet tests'))('a fleet on NATS', () => {
  test('a client whose every request goes to another replica reads its own writes', async () => {
    const fleet = await startFleet((await startNats()).url, 3);
    const bot = await addBot(fleet[0]);
    let turn = 0;
    let cursor: string | undefined;
    async function request(method: string, path: string, body?: object) {
      const at = bot.at(fleet[++turn % fleet.length]);
      const answer = await at.request(method, path, body, cursor && { 'causeway-after': cursor });
      expect(answer.status).toBeLessThan(300);
      cursor = answer.cursor;
      return answer.body;
    }

    for (let round = 0; round < 10; round++) {
      const path = `/v1/channels/room-${round}/messages`;
      await request('POST', '/v1/channels', { name: `room-${round}` });
      const { message } = await request('POST', path, { text: 'draft' });
      await request('PATCH', `/v1/messages/${message.id}`, { text: 'final' });
      expect((await request('GET', path)).messages).toMatchObject([{ text: 'final' }]);
    }
    await expectConverged(...fleet);
  });

  test('takes writes while NATS is killed under load, and loses none', async () => {
    const nats = await startNats();
    const fleet = await startFleet(nats.url, 3);
    const bot = await addBot(fleet[0]);
    await expectConverged(...fleet);
    const { acknowledged, failures, stop } = startWriters(fleet.map((replica) => bot.at(replica)));
    const expectMorePosts = () => {
      const wanted = acknowledged.length + 60;
      return expect.poll(() => acknowledged.length).toBeGreaterThan(wanted);
    };

    await expectMorePosts();
    await nats.kill();
    for (const replica of fleet) await expectLinked(replica, 0);
    await expectMorePosts();
    await nats.start();
    for (const replica of fleet) await expectLinked(replica, 2);
    await stop();

    await expectConverged(...fleet);
    expect(failures).toEqual([]);
    expect((await bot.history()).map(({ id }) => id)).toEqual(acknowledged.toSorted());
  });

  test('mixes with WebSocket peers, and catches up in pieces under max_payload', async () => {
    const nats = await startNats('max_payload: 4096');
    const [gateway] = await startFleet(nats.url, 1);
    const site = await startTestServer({ peers: [gateway.address] });
    const bot = await addBot(site);
    await bot.say('猫'.repeat(40_000));

    const newcomer = await startTestServer({ nats: nats.url });
    await expectConverged(gateway, site, newcomer);
    await bot.at(newcomer).say('from the fleet');
    await bot.say('from the site');
    await expectConverged(gateway, site, newcomer);
    expect(await transportsOf(gateway)).toEqual(['nats', 'websocket']);
    expect(await transportsOf(newcomer)).toEqual(['nats']);
  });

  test('a process signs in with --nats-creds', async () => {
    const { config, file } = jwtUser();
    const { url } = await startNats(config);
    const path = join(tempDir(), 'user.creds');
    writeFileSync(path, file);
    const replica = await startProcess({ args: ['--nats', url, '--nats-creds', path] });
    await expect.poll(() => replica.stderr).toContain('Connected to NATS');
  });

  test('a process starts without NATS, joins, rejoins after kill -9, and logs no password', async () => {
    const nats = await startNats('authorization { user: fleet, password: "s3cret" }');
    await nats.kill();
    const url = nats.url.replace('//', '//fleet:s3cret@');
    const replica = await startProcess({ args: ['--nats', url] });
    const other = await startTestServer({ nats: url });
    const bot = await addBot(replica);
    await bot.say('before NATS');

    await nats.start();
    await expectConverged(replica, other);
    await replica.kill();
    expect(replica.stderr).toContain('Cannot reach NATS');
    expect(replica.stdout + replica.stderr).not.toContain('s3cret');

    await bot.at(other).say('while it was dead');
    await replica.restart();
    await expectConverged(replica, other);
    expect(await bot.texts()).toEqual(['before NATS', 'while it was dead']);
    await nats.kill();
    expect(await replica.stop()).toBe(0);
  });
});
