import { randomBytes } from 'node:crypto';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { asOperator } from '../../server/operator/as-operator.ts';
import { openCarryFolder } from '../../server/operator/carry/folder.ts';
import { type News, visit, type VisitOptions } from '../../server/operator/carry/visit.ts';

/** What `causeway carry` does, in this process. Gives all that it had to tell. */
export async function carry(
  { dataDir }: { dataDir: string },
  path: string,
  options: Partial<VisitOptions> = {},
) {
  const news: News[] = [];
  const folder = await openCarryFolder(path);
  await asOperator({ dataDir, key: undefined, notify() {} }, (operator) =>
    visit({ folder, operator, randomBytes, tell: (it) => news.push(it), ...options }),
  );
  return news;
}

export const bytesIn = (path: string) =>
  readdirSync(path).reduce((sum, name) => sum + statSync(join(path, name)).size, 0);

export const only = (news: News[], type: News['type']) => news.filter((it) => it.type === type);
