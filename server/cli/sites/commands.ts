import { type Command, Option } from 'commander';
import type { SiteLists } from '../../../shared/protocol/sites.ts';
import type { Operator } from '../../operator/operator.ts';
import { requireWorkspace } from '../../runtime/data-folder.ts';
import { operate } from '../operate.ts';
import { type DataFlags, dataOption, repeatable } from '../options.ts';
import { notify, print } from '../terminal.ts';

interface ListFlags extends DataFlags {
  readonly channel?: string[];
  readonly person?: string[];
}

const listsOf = ({ channel, person }: ListFlags): SiteLists => ({
  channels: channel,
  people: person,
});

function withSites<T>(data: string, work: (sites: Operator['sites']) => Promise<T>): Promise<T> {
  requireWorkspace(data);
  return operate(data, ({ sites }) => work(sites));
}

export function addSiteCommands(program: Command): void {
  const site = program
    .command('site')
    .description('manage sites: replicas that hold only some channels');
  const command = (usage: string, description: string): Command =>
    site.command(usage).description(description).addOption(dataOption());
  const names = repeatable((list) => list.match(/[^\s,]+/g) ?? []);
  const withLists = (usage: string, description: string): Command =>
    command(usage, description)
      .addOption(new Option('--channel <channel>', 'a channel; repeatable').argParser(names))
      .addOption(
        new Option('--person <user>', 'someone who signs in there; repeatable').argParser(names),
      );

  withLists(
    'add <name>',
    'add a site and print its key, which its replicas need as CAUSEWAY_KEY',
  ).action(async (typed: string, flags: ListFlags) => {
    const { nameSchema } = await import('../../../shared/protocol/fields.ts');
    const { describeIssue } = await import('../../../shared/protocol/errors.ts');
    const { data: name, error } = nameSchema.safeParse(typed);
    if (error) throw new Error(`Cannot name a site "${typed}": ${describeIssue(error)}.`);
    print(await operate(flags.data, ({ sites }) => sites.add({ name, ...listsOf(flags) })));
  });

  for (const [change, description] of [
    ['allow', 'give a site more channels and people'],
    ['deny', 'take channels and people from a site, which erases them when it hears'],
  ] as const) {
    withLists(`${change} <name>`, description).action(async (name: string, flags: ListFlags) => {
      if (!flags.channel?.length && !flags.person?.length)
        throw new Error('Give a --channel or a --person.');
      await withSites(flags.data, (sites) => sites.change(change, name, listsOf(flags)));
    });
  }

  command('key <name>', "print a site's key again").action(
    async (name: string, { data }: DataFlags) =>
      print(await withSites(data, (sites) => sites.keyOf(name))),
  );

  command('revoke <name>', 'shut a site out, for good').action(
    async (name: string, { data }: DataFlags) => {
      await withSites(data, (sites) => sites.revoke(name));
      notify(
        'Revoked the site. It keeps what it holds, so its people should change their passwords.',
      );
    },
  );

  command('accept-loss <name>', 'give up events that only a linked site has seen').action(
    async (name: string, { data }: DataFlags) =>
      void (await withSites(data, (sites) => sites.acceptLoss(name))),
  );

  command('list', 'print each site, with its channels and people').action(
    async ({ data }: DataFlags) => {
      for (const { name, revoked, channels, people } of await withSites(data, (sites) =>
        sites.list(),
      )) {
        const entries = [...channels.map((it) => `#${it}`), ...people.map((it) => `@${it}`)];
        print([revoked ? `${name} (revoked):` : `${name}:`, ...entries].join(' '));
      }
    },
  );
}
