import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { assert } from '../shared/assert.ts';

/** A path in the package, whether this file runs from the source or from the bundle. */
export function packagePath(...segments: string[]): string {
  let root = import.meta.dirname;
  while (!existsSync(join(root, 'package.json'))) {
    assert(dirname(root) !== root, 'the program is inside its package');
    root = dirname(root);
  }
  return join(root, ...segments);
}

export function packageVersion(): string {
  const manifest = readFileSync(packagePath('package.json'), 'utf8');
  return (JSON.parse(manifest) as { version: string }).version;
}
