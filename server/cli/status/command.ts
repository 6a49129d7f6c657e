import type { Command } from 'commander';
import type { Status } from '../../../shared/protocol/status.ts';
import { requireWorkspace } from '../../runtime/data-folder.ts';
import { dataOption, type DataFlags } from '../options.ts';
import { notify, print, printable } from '../terminal.ts';

export function addStatusCommand(program: Command): void {
  program
    .command('status')
    .description("show the replica's log, clock, peers and warnings")
    .option('--json', 'print what GET /v1/status gives, and "serving"')
    .addOption(dataOption())
    .action(showStatus);
}

async function showStatus({ data, json }: DataFlags & { json?: true }): Promise<void> {
  requireWorkspace(data);
  const { asOperator } = await import('../../operator/as-operator.ts');
  const { statusReport } = await import('./report.ts');
  const status = await asOperator(
    { dataDir: data, key: undefined, notify },
    async (operator): Promise<Status & { serving: boolean }> => ({
      serving: operator.isServing,
      ...(await operator.status()),
    }),
  );
  print(printable(json ? JSON.stringify(status, undefined, 2) : statusReport(status)));
}
