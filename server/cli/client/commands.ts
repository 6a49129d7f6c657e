import type { Command } from 'commander';
import { DEFAULT_URL } from '../../runtime/config.ts';
import { parsePath, repeatable, setting } from '../options.ts';
import type { PostFlags } from './post.ts';
import type { TailFlags } from './tail.ts';

/** Commands that reach a replica over its API, from any machine. */
export function addClientCommands(program: Command): void {
  withConnectionFlags(program.command('post'))
    .description('post a message, and print its ID')
    .argument('<channel>', 'an ID or a name')
    .argument('[text]', 'Markdown; without it, or with "-", standard input')
    .option(
      '--file <path>',
      'attach a file, which needs no text; repeat it for more',
      repeatable((path) => [parsePath(path)]),
    )
    .option('--reply-to <id>', "answer in this message's thread")
    .option('--key <key>', 'posts with one key are one message')
    .showHelpAfterError('Give the text as one quoted argument, after "--" if it begins with "-".')
    .action(async (channel: string, text: string | undefined, flags: PostFlags) => {
      const { post } = await import('./post.ts');
      await post(channel, text, flags);
    });

  withConnectionFlags(program.command('tail'))
    .description('print messages as they come, until stopped')
    .argument('[channel]', 'an ID or a name; without it, all that the token may read')
    .option('--json', 'print every event as a line of JSON, with its cursor')
    .option('--since <cursor>', 'begin after the event that had this cursor')
    .action(async (channel: string | undefined, flags: TailFlags) => {
      const { tail } = await import('./tail.ts');
      await tail(channel, flags);
    });
}

function withConnectionFlags(command: Command): Command {
  return command
    .addOption(
      setting('--url <url>', `a replica; repeat it or use commas; else ${DEFAULT_URL}`).argParser(
        repeatable((list) => [list]),
      ),
    )
    .addOption(setting('--token <token>', 'from "causeway bot add NAME"'));
}
