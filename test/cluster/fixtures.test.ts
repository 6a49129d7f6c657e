import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { BODY_SCHEMAS } from '../../server/chat/subjects.ts';
import { deriveKeys } from '../../server/crypto/workspace-keys.ts';
import { readLog } from '../../server/operator/log-file.ts';
import { packagePath } from '../../server/package-root.ts';
import { databasePath } from '../../server/runtime/data-folder.ts';
import { systemClock } from '../../server/runtime/system.ts';
import { Api } from '../support/api.ts';
import { chatView } from '../support/chat-view.ts';
import { tempDir } from '../support/cleanup.ts';
import { expectConverged } from '../support/converged.ts';
import { startTestServer } from '../support/servers.ts';

const versions = readdirSync(packagePath('test/fixtures')).filter((name) => /^\d+\./.test(name));
const fixture = (version, name) => packagePath('test/fixtures', version, name);

/** Years on, so that nothing here passes only while a fixture is young. */
const clock = { ...systemClock, wallMs: () => Date.now() + 10 * 365 * 86_400_000 };

describe.each(versions)('what version %s wrote', (version) => {
  const expected = JSON.parse(readFileSync(fixture(version, 'expected.json'), 'utf8'));
  const { key, password, session, bot, revoked, cursor } = expected.secrets;

  function openCopy() {
    const dataDir = tempDir();
    copyFileSync(fixture(version, 'causeway.db'), databasePath(dataDir));
    return startTestServer({ dataDir, key }, { clock });
  }

  test('opens whole, and takes new writes', async () => {
    const server = await openCopy();
    expect(server.replica.log.count).toBe(expected.events);
    expect(await chatView(server.operator)).toMatchObject(expected.view);

    const owner = new Api(server.url, session);
    expect((await owner.get('/v1/unread')).body).toMatchObject(expected.unread);
    expect((await owner.get('/v1/search?q=北京')).body.messages).toHaveLength(1);
    expect((await owner.post('/v1/sessions', { name: 'owner', password })).status).toBe(201);
    const refusal = await new Api(server.url, revoked).get('/v1/me');
    expect(refusal.body.error.code).toBe('token_revoked');
    for (const { id, bytes } of expected.view.histories.flat().flatMap(({ files = [] }) => files)) {
      const headers = { authorization: `Bearer ${session}` };
      const answer = await fetch(`${server.url}/v1/files/${id}`, { headers });
      expect([answer.status, (await answer.arrayBuffer()).byteLength]).toEqual([200, bytes]);
    }
    await new Api(server.url, bot).say('Years later', { after: cursor });
    expect((await owner.texts()).at(-1)).toBe('Years later');
    await expectConverged(server);
  });

  test('imports from its export to the same state', async () => {
    const fresh = await startTestServer({ key }, { clock });
    const file = readFileSync(fixture(version, 'export.jsonl'));
    for await (const { events } of readLog([file], deriveKeys(key).fingerprint)) {
      fresh.replica.merge(events);
    }
    await expectConverged(fresh, await openCopy());
  });
});

test('every kind of event is in a fixture', () => {
  const kinds = versions
    .flatMap((version) => readFileSync(fixture(version, 'export.jsonl'), 'utf8').trim().split('\n'))
    .map((line) => JSON.parse(line).kind);
  expect(kinds).toEqual(expect.arrayContaining(Object.keys(BODY_SCHEMAS)));
});
