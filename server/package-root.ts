import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** A path in the package. This file is one folder deeper when it runs from `dist/`. */
export function packagePath(...segments: string[]): string {
  const parent = fileURLToPath(new URL('..', import.meta.url));
  const root = existsSync(join(parent, 'package.json')) ? parent : join(parent, '..');
  return join(root, ...segments);
}
