import { type Command, InvalidArgumentError } from 'commander';
import type { Sameness } from '../../slack/export/people.ts';
import type { SlackImportFlags } from './import-slack.ts';
import { dataOption, type DataFlags, parsePath, repeatable } from '../options.ts';
import { reportFiles } from './progress.ts';
import { notify, print } from '../terminal.ts';
import type { VerifyFlags } from './verify.ts';

/** The commands that copy, check and merge what a replica stores. */
export function addDataCommands(program: Command): void {
  program
    .command('backup <file>')
    .description('copy the replica into one file; to restore, put it back as causeway.db')
    .addOption(dataOption())
    .action(async (file: string, { data }: DataFlags) => {
      const { backUp } = await import('../../operator/backup.ts');
      const { withSnapshot } = await import('../../operator/snapshot.ts');
      const tally = await withSnapshot(data, ({ db }) => backUp(db, parsePath(file)));
      print(`Wrote ${file}`);
      reportFiles(tally);
      notify('Keep it secret: it holds the workspace key, private messages and password hashes.');
    });

  program
    .command('verify')
    .description('check the file, every event, and that the chat equals a rebuild from the log')
    .option('--repair', 'mend what is damaged, from the log or with the help of peers')
    .option('--accept-loss', 'with --repair: give up the events that no replica can supply')
    .addOption(dataOption())
    .action(async ({ data, ...flags }: DataFlags & VerifyFlags) => {
      const { verify } = await import('./verify.ts');
      await verify(data, flags);
    });

  program
    .command('export [file]')
    .description('write the log as JSON Lines, to a file or to standard output')
    .addOption(dataOption())
    .action(async (file: string | undefined, { data }: DataFlags) => {
      const { exportTo } = await import('./export.ts');
      await exportTo(file === '-' ? undefined : file && parsePath(file), data);
    });

  program
    .command('import <file>')
    .description('merge an export of this workspace; "-" is standard input')
    .addOption(dataOption())
    .action(async (file: string, { data }: DataFlags) => {
      const { importFrom } = await import('./import.ts');
      await importFrom(parsePath(file), data);
    });

  program
    .command('carry <folder>')
    .description('sync by a stick or a shared folder: take in the bundles there, and leave one')
    .option('--site <name>', 'on a full replica: the site that the bundle is for')
    .addOption(dataOption())
    .action(async (folder: string, { data, site }: DataFlags & { site?: string }) => {
      const { carry } = await import('./carry.ts');
      await carry(parsePath(folder), data, site);
    });

  program
    .command('import-slack <path>')
    .description("bring in a Slack workspace's export: the zip, or its folder")
    .option(
      '--user <slack=here>',
      'say that a Slack user, by name or ID, is an account here; repeatable',
      repeatable((text) => [parseSameness(text)]),
    )
    .option('--dry-run', 'only report what would be brought')
    .addOption(dataOption())
    .action(async (path: string, flags: SlackImportFlags) => {
      const { importSlack } = await import('./import-slack.ts');
      await importSlack(parsePath(path), flags);
    });
}

function parseSameness(text: string): Sameness {
  const [, slack, here] = /^([^=]+)=([^=]+)$/.exec(text.trim()) ?? [];
  if (!slack || !here) throw new InvalidArgumentError('Write it as SLACK_NAME=NAME_HERE.');
  return [slack.trim(), here.trim()];
}
