import { spawnSync } from 'node:child_process';

/** For `skipIf`. Under CI nothing is skipped, so a missing program fails the test. */
export function lacksProgram(name: string) {
  if (process.env.CI === 'true' || !spawnSync(name, ['--help']).error) return false;
  console.warn(`Skipping the tests that need ${name}: install it to run them.`);
  return true;
}
