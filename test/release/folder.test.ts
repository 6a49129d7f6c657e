import { statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { present } from './builds.ts';
import { describeReleases } from './each-release.ts';
import { expectSound, serve } from './replicas.ts';
import { answersOf, expectSecretsKept, fillWorkspace } from './workspace.ts';

describeReleases((release) => {
  test.each(['SIGTERM', 'SIGKILL'] as const)('its folder opens whole after %s', async (signal) => {
    const old = await serve(release);
    const workspace = await fillWorkspace(old, release);
    const answers = await answersOf(old, workspace);
    const { replica, events, digest } = await old.api(workspace.admin).status();
    expect(await old.stop(signal)).toBe(signal === 'SIGTERM' ? 0 : null);
    // The kill is a case of its own only if it leaves a write-ahead log to recover.
    const wal = statSync(join(old.dataDir, 'causeway.db-wal'), { throwIfNoEntry: false });
    expect(Boolean(wal?.size)).toBe(signal === 'SIGKILL');

    const upgraded = await serve(present, { dataDir: old.dataDir });
    expect(await upgraded.api(workspace.admin).status()).toMatchObject({
      replica: { id: replica.id },
      events,
      digest,
    });
    // Polled, because an upgrade may rebuild derived data in the background.
    await expect.poll(() => answersOf(upgraded, workspace)).toMatchObject(answers);
    await expectSecretsKept(upgraded, workspace);
    await expectSound(upgraded);
  });
});
