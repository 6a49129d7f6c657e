import { Option } from 'commander';
import { EVENT_TYPES, readCommandLine } from '../../../shared/protocol/bot-names.ts';
import type { BotSettings } from '../../../shared/protocol/bots.ts';
import { repeatable } from '../options.ts';

export interface BotFlags {
  readonly command?: string[];
  readonly events?: string[];
}

export const commandOption = (): Option =>
  new Option(
    '--command </name>',
    'a slash command that it answers, with an optional description: "/deploy Ship a service"; repeatable',
  ).argParser(repeatable((line) => [line]));

export const eventsOption = (): Option =>
  new Option(
    '--events <types>',
    `all, none, or what it hears over Socket Mode, of ${EVENT_TYPES.join(', ')}`,
  ).argParser(repeatable((list) => list.match(/[^\s,]+/g) ?? []));

export async function parseBotFlags({ command = [], events }: BotFlags): Promise<BotSettings> {
  const { botSettingsSchema } = await import('../../../shared/protocol/bots.ts');
  const { data, error } = botSettingsSchema.safeParse({
    commands: command.map(readCommandLine),
    events: String(events) === 'all' ? 'all' : events?.filter((type) => type !== 'none'),
  });
  if (data) return data;
  const { path: [field, index] = [], message } = error.issues[0] ?? {};
  const flag =
    field === 'events' ? `--events ${String(events)}` : `--command ${command[Number(index)] ?? ''}`;
  throw new Error(`Cannot use ${flag}: ${message}.`);
}
