import { type Command, Option } from 'commander';
import type { CreateInvite } from '../../../shared/protocol/accounts.ts';
import { EVENT_TYPES, readCommandLine } from '../../../shared/protocol/bot-names.ts';
import type { BotSettings } from '../../../shared/protocol/bots.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { isLocalLink } from '../../../shared/protocol/paths.ts';
import type { Operator } from '../../operator/operator.ts';
import { operate } from '../operate.ts';
import {
  dataOption,
  givenWorkspaceKey,
  repeatable,
  wholeNumber,
  type DataFlags,
} from '../options.ts';
import { notify, print } from '../terminal.ts';

const DAY_SECONDS = 24 * 3600;

interface InviteFlags extends DataFlags {
  admin?: true;
  for?: string;
  days: number;
  channel?: string[];
  until?: string;
}

/** The commands that hand out a way in. Each prints its secret and nothing else. */
export function addAccessCommands(program: Command): void {
  program
    .command('key')
    .description('print the workspace key, which another replica needs as CAUSEWAY_KEY')
    .option('--replace', 'first replace it with CAUSEWAY_KEY, or else with a new key')
    .addOption(dataOption())
    .action(printKey);

  program
    .command('invite')
    .description('print a sign-up link')
    .option('--admin', 'whoever signs up with it is an admin')
    .addOption(
      new Option('--for <user>', 'a personal link, by which they claim their account').conflicts(
        'admin',
      ),
    )
    .addOption(
      channelOption('whoever signs up is a guest, who has only this channel').conflicts([
        'admin',
        'for',
      ]),
    )
    .option('--until <date>', "with --channel: the guest's last day in UTC, or an ISO time")
    .option(
      '--days <number>',
      'how long it lasts',
      wholeNumber(1, 3650),
      LIMITS.inviteLifetimeMs / 1000 / DAY_SECONDS,
    )
    .addOption(dataOption())
    .action(async ({ data, admin, for: user, days, channel, until }: InviteFlags) => {
      if (until !== undefined && !channel)
        throw new Error('--until is for a guest, and needs --channel.');
      const guest = channel && { channels: channel, until };
      const request = await parseInvite({ admin, expiresInSeconds: days * DAY_SECONDS, guest });
      const link = await operate(data, (operator) =>
        user === undefined
          ? operator.createInvite(request)
          : operator.createPersonalLink(user, request),
      );
      print(link);
      if (isLocalLink(link) && process.stderr.isTTY) {
        notify(
          'It opens only on this machine. For other people, serve with --host and --advertise.',
        );
      }
    });

  const bot = program.command('bot').description('add a bot, or show its signing secret');
  bot
    .command('add <name>')
    .description('create a bot and print its token; a bot that exists gets another token')
    .addOption(commandOption())
    .addOption(eventsOption())
    .addOption(channelOption('limit a new bot to this channel, as a guest is'))
    .option('--read-only', 'the token cannot write')
    .option(
      '--request-url <url>',
      'where a Slack app takes its events and commands over HTTP; "" for none',
    )
    .addOption(dataOption())
    .action(async (typed: string, flags: DataFlags & BotFlags) => {
      const [name, settings] = [await parseBotName(typed), await parseBotFlags(flags)];
      const url = await parseRequestUrl(flags);
      const limited = { ...settings, channels: flags.channel, readOnly: flags.readOnly };
      await operate(flags.data, (operator) => addBot(operator, name, limited, url));
    });
  bot
    .command('secret <name>')
    .description("print the secret with which requests to a bot's URL are signed")
    .option('--replace', 'make a new one, which ends the old')
    .addOption(dataOption())
    .action(async (typed: string, flags: DataFlags & { replace?: true }) => {
      const name = await parseBotName(typed);
      print(await operate(flags.data, (operator) => operator.botSecret(name, flags)));
    });

  program
    .command('webhook')
    .description('add an incoming webhook')
    .command('add <channel>')
    .description("print the URL of a new incoming webhook, which takes Slack's payloads")
    .option('--name <name>', 'the bot that it posts as')
    .addOption(dataOption())
    .action(async (channel: string, flags: DataFlags & { name?: string }) => {
      const name = flags.name === undefined ? undefined : await parseBotName(flags.name);
      print(await operate(flags.data, (operator) => operator.createWebhook({ channel, name })));
    });
}

async function printKey({ data, replace }: DataFlags & { replace?: true }): Promise<void> {
  if (replace) {
    const { replaceWorkspaceKey } = await import('../../operator/replace-key.ts');
    print(await replaceWorkspaceKey({ dataDir: data, key: givenWorkspaceKey(), notify }));
    notify('Replaced the key. This replica now links only to replicas that have the same one.');
    notify(
      'Do not give it to a replica that has run on under the old key: empty that folder, and let it join anew.',
    );
  } else {
    const { withSnapshot } = await import('../../operator/snapshot.ts');
    print(await withSnapshot(data, ({ workspaceKey }) => workspaceKey));
  }
}

const channelOption = (description: string): Option =>
  new Option('--channel <channel>', `${description}; repeat it or use commas`).argParser(
    repeatable((list) => list.split(',').map((name) => name.trim())),
  );

/** A stopped replica has no route to check it. */
async function parseInvite(request: CreateInvite): Promise<CreateInvite> {
  const { createInviteSchema } = await import('../../../shared/protocol/accounts.ts');
  const { describeIssue } = await import('../../../shared/protocol/errors.ts');
  const { data, error } = createInviteSchema.safeParse(request);
  if (error) throw new Error(`Cannot make that invite: ${describeIssue(error)}.`);
  return data;
}

async function parseBotName(typed: string): Promise<string> {
  const { nameSchema } = await import('../../../shared/protocol/fields.ts');
  const { describeIssue } = await import('../../../shared/protocol/errors.ts');
  const { data, error } = nameSchema.safeParse(typed);
  if (error) throw new Error(`Cannot name a bot "${typed}": ${describeIssue(error)}.`);
  return data;
}

interface BotFlags {
  readonly command?: string[];
  readonly events?: string[];
  readonly channel?: string[];
  readonly readOnly?: true;
  readonly requestUrl?: string;
}

const commandOption = (): Option =>
  new Option(
    '--command </name>',
    'a slash command that it answers, with an optional description: "/deploy Ship a service"; repeatable',
  ).argParser(repeatable((line) => [line]));

const eventsOption = (): Option =>
  new Option(
    '--events <types>',
    `all, none, or what it hears as a Slack app, of ${EVENT_TYPES.join(', ')}`,
  ).argParser(repeatable((list) => list.match(/[^\s,]+/g) ?? []));

async function parseBotFlags({ command = [], events }: BotFlags): Promise<BotSettings> {
  const { botSettingsSchema } = await import('../../../shared/protocol/bots.ts');
  const { inPlainWords } = await import('../../../shared/protocol/errors.ts');
  const { data, error } = botSettingsSchema.safeParse({
    commands: command.map(readCommandLine),
    events: String(events) === 'all' ? 'all' : events?.filter((type) => type !== 'none'),
  });
  if (data) return data;
  const [issue] = error.issues;
  const [field, index] = issue?.path ?? [];
  const flag =
    field === 'events' ? `--events ${String(events)}` : `--command ${command[Number(index)] ?? ''}`;
  throw new Error(`Cannot use ${flag}: ${issue && inPlainWords(issue)}.`);
}

async function parseRequestUrl({ requestUrl }: BotFlags): Promise<string | undefined> {
  const { requestUrlSchema } = await import('../../../shared/protocol/bots.ts');
  const { describeIssue } = await import('../../../shared/protocol/errors.ts');
  const { data, error } = requestUrlSchema.optional().safeParse(requestUrl);
  if (error) throw new Error(`Cannot use --request-url ${requestUrl}: ${describeIssue(error)}.`);
  return data;
}

/** An app needs its secret to answer the challenge, so a new bot is kept although its URL fails. */
async function addBot(
  operator: Operator,
  name: string,
  settings: Parameters<Operator['addBot']>[1],
  url: string | undefined,
): Promise<void> {
  if (url === undefined) return print(await operator.addBot(name, settings));
  const exists = await operator.botSecret(name).then(Boolean, () => false);
  // First, so that a failed try leaves no token behind.
  if (exists) await operator.setRequestUrl(name, url);
  print(await operator.addBot(name, settings));
  if (exists) return;
  const { messageOf } = await import('../../../shared/protocol/errors.ts');
  await operator.setRequestUrl(name, url).catch((cause: unknown) => {
    const next = `The bot was made. Start its app with "causeway bot secret ${name}", and run this again.`;
    throw new Error(`${messageOf(cause)}. ${next}`, { cause });
  });
}
