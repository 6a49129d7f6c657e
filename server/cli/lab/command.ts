import type { Command } from 'commander';
import { LAB_LIMITS } from '../../../shared/lab/limits.ts';
import { DEFAULT_PORT } from '../../runtime/config.ts';
import { wholeNumber } from '../options.ts';
import type { LabFlags } from './run-lab.ts';

export function addLabCommand(program: Command): void {
  program
    .command('lab')
    .description('run several replicas on this machine, break them, and watch them converge')
    .option('--replicas <number>', 'how many to start', wholeNumber(1, LAB_LIMITS.replicas), 3)
    .option(
      '--port <number>',
      "the page's port; the replicas take the next free ones",
      wholeNumber(0, 65_535),
      DEFAULT_PORT,
    )
    .option('--scenario <name>', 'begin with a guided scenario, such as slow-link')
    .option('--headless', 'tell the scenario in the terminal, and exit 1 if a check fails')
    .action(async (flags: LabFlags) => {
      const { runLab } = await import('./run-lab.ts');
      await runLab(flags);
    });
}
