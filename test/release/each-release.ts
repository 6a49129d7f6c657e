import { spawnSync } from 'node:child_process';
import { beforeAll, describe } from 'vitest';
import { type Build, BUILD_TIMEOUT_MS, buildOf, present, releaseAt, RELEASES } from './builds.ts';

/** Declares the tests once for each release, which is built before the first of them runs. */
export function describeReleases(declare: (release: Build, name: string) => void) {
  for (const { name, commit } of RELEASES) {
    const lack = hasCommit(commit)
      ? undefined
      : `this clone lacks commit ${commit}, which "git fetch --unshallow" may bring`;
    const isSkipped = lack !== undefined && process.env.CI !== 'true';
    if (isSkipped) console.warn(`Skipping the tests against release ${name}: ${lack}.`);

    describe.skipIf(isSkipped)(`release ${name}`, () => {
      beforeAll(async () => {
        if (lack) throw new Error(`Cannot build release ${name}: ${lack}.`);
        await buildOf(commit);
      }, BUILD_TIMEOUT_MS);
      declare(releaseAt(commit), name);
    });
  }
}

function hasCommit(commit: string) {
  return spawnSync('git', ['cat-file', '-e', commit], { cwd: present.root }).status === 0;
}
