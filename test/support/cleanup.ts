import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const deferred: (() => unknown)[] = [];

/** Runs when the test ends, or with the file if no test is running. Last in, first out. */
export function defer(undo: () => unknown) {
  deferred.push(undo);
}

export function deferredCount() {
  return deferred.length;
}

/** Undoes all but the first `keep`, even when some of it fails. */
export async function cleanUp(keep = 0) {
  const errors = [];
  for (const undo of deferred.splice(keep).reverse()) {
    try {
      await undo();
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length > 0) throw errors[0];
}

export function tempDir() {
  const path = mkdtempSync(join(tmpdir(), 'causeway-test-'));
  defer(() => rmSync(path, { recursive: true, force: true }));
  return path;
}
