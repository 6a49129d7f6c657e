import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../server/package-root.ts';
import { withScratch, writeOutputFile } from '../../server/operator/output-file.ts';
import { openDatabase } from '../../server/store/database.ts';
import { tempDir } from '../support/cleanup.ts';
import { runCli } from '../support/processes.ts';

test('settings are read as they were meant, and one that is set aside is named', async () => {
  const home = tempDir();
  const env = {
    HOME: home,
    CAUSEWAY_LOG_LEVEL: 'DEBUG',
    CAUSEWAY_PORT: 'tcp://10.0.0.1:7700',
    CAUSEWAY_PEER: 'unused',
  };
  // The certificate is checked after every other setting, and before anything starts.
  const flags = [
    '--name',
    'a',
    '--name',
    'b',
    '--peer',
    '127.0.0.1:1',
    '--tls-key=x',
    '--tls-cert=~/cert.pem',
  ];
  const { stderr } = await runCli(['serve', ...flags], { env });
  expect(stderr.trim().split('\n')).toEqual([
    'causeway: --name is given twice. Only the last counts.',
    'causeway: --peer is given, so CAUSEWAY_PEER does not count.',
    expect.stringContaining(`Cannot read the TLS certificate ${home}/cert.pem`),
  ]);
  expect((await runCli(['key', '--data=~/chat'], { env })).stderr).toContain(`${home}/chat`);
});

test.each(['SIGINT', 'SIGKILL'])('an unfinished copy does not outlast %s', async (signal) => {
  const folder = tempDir();
  const script = `
    import { withScratch } from ${JSON.stringify(packagePath('server/operator/output-file.ts'))};
    await withScratch(process.argv[1], () => new Promise((resolve) => {
      setTimeout(resolve, 20_000);
      process.kill(process.pid, '${signal}');
    }));`;
  const args = ['--import', 'tsx', '--input-type=module', '-e', script, folder];
  expect(spawnSync(process.execPath, args).signal).toBe(signal);
  expect(readdirSync(folder)).toHaveLength(signal === 'SIGINT' ? 0 : 1);

  const [released, foreign] = ['backup.db.0123abcd.partial', 'other.0123abcd.partial'];
  for (const name of [released, foreign]) writeFileSync(join(folder, name), '');
  await withScratch(folder, async (inUse) => {
    await writeOutputFile(openDatabase(':memory:'), join(folder, 'backup.db'), async () => {});
    expect(existsSync(inUse)).toBe(true);
  });
  expect(readdirSync(folder)).toEqual(['backup.db', foreign]);
});
