#!/usr/bin/env node
import { Command } from 'commander';
import { readFileSync } from 'node:fs';
import { packagePath } from '../package-root.ts';
import { addAccessCommands } from './access/commands.ts';
import { addClientCommands } from './client/commands.ts';
import { addDataCommands } from './data/commands.ts';
import { addLabCommand } from './lab/command.ts';
import { dropUnmeantVariables, reportOverrides } from './options.ts';
import { addServeCommand } from './serve/command.ts';
import { addSiteCommands } from './sites/commands.ts';
import { addStatusCommand } from './status/command.ts';
import { notify } from './terminal.ts';

// Each command imports what it needs when it runs, so that none pays for loading the others.

const manifest = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as {
  description: string;
  version: string;
};
const program = new Command('causeway')
  .description(manifest.description)
  .version(manifest.version)
  .configureOutput({ outputError: (text) => notify(text.replace(/^error/, 'causeway').trim()) });

addServeCommand(program);
addAccessCommands(program);
addSiteCommands(program);
addStatusCommand(program);
addClientCommands(program);
addDataCommands(program);
addLabCommand(program);

process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // A reader that has seen enough, such as `head`, is not a failure.
  if (error.code === 'EPIPE') process.exit();
  notify(`causeway: Cannot write to standard output: ${error.message}`);
  process.exit(1);
});
// A log that cannot be written, on a full disk say, must not take the replica down with it.
process.stderr.on('error', () => undefined);

try {
  dropUnmeantVariables();
  reportOverrides(program);
  await program.parseAsync();
} catch (error) {
  notify(`causeway: ${error instanceof Error ? error.message : String(error)}`);
  process.exitCode = 1;
}
