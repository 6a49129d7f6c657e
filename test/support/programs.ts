import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** Looks in the folders of `PATH`, and then in `elsewhere`. */
export function findProgram(name: string, ...elsewhere: string[]) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), ...elsewhere];
  return folders.map((folder) => join(folder, name)).find(existsSync);
}

/** For `skipIf`. Under CI nothing is skipped, so a missing program fails the test. */
export function lacksProgram(name: string) {
  if (process.env.CI === 'true' || findProgram(name)) return false;
  console.warn(`Skipping the tests that need ${name}: install it to run them.`);
  return true;
}
