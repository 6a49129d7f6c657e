import { isDeepStrictEqual } from 'node:util';
import { actingAs, OPERATOR } from '../../server/chat/core/actor.ts';
import { withoutTickets } from '../../server/chat/core/tickets.ts';
import { ChatWorkload } from './chat-workload.ts';
import { FAULTS } from './faults.ts';
import { RareStates } from './rare-states.ts';
import { SiteChecker } from './site-checker.ts';
import { World } from './world.ts';

const PEOPLE = ['ann', 'bob', 'cy', 'dee'];
const FAULTY_MS = 6000;
/** Without those that lose an event for good, or that make a replica. */
const SITE_FAULTS = [
  ...[
    'delay',
    'partition',
    'partition',
    'cut link',
    'one-way partition',
    'heal',
    'heal',
    'weather',
  ],
  ...['crash before commit', 'crash after commit', 'failed commit', 'restart', 'clock jump'],
];

/** Full replicas with people and channels, to which sites can be added. */
export class SiteWorld extends World {
  readonly siteChecker = new SiteChecker(this);
  readonly workload: ChatWorkload;
  /** IDs, by name. */
  readonly ids: Record<string, string> = {};

  constructor(seed: number, retentionDayMs?: number) {
    super(seed);
    const running = () => this.fulls;
    const workload = new ChatWorkload(
      Object.create(this, { running: { get: running } }),
      undefined,
      retentionDayMs,
    );
    this.workload = workload;
    this.application = {
      project: (db, log) => workload.project(db, log),
      serve: (parts) => workload.serve(parts),
      *unsettled(run) {
        if (!run.replica.site) yield* workload.unsettled(run);
        else if (!run.chat.holding.isSettled) yield 'what the site holds has not settled';
      },
      problems: () => [...this.problems()],
    };
  }

  get fulls() {
    return this.running.filter(({ config }) => !config.site);
  }

  get sites() {
    return this.running.filter(({ config }) => config.site);
  }

  override add(config = {}) {
    const machine = super.add(config);
    const start = machine.start.bind(machine);
    machine.start = () => (this.siteChecker.watch(start()), machine);
    return machine;
  }

  /** Everyone is in #deck and #finance. Only ann and cy are in the private #bridge. */
  async found(names: string[]) {
    const [first] = await this.startWired(names);
    const { chat } = first.run;
    for (const name of PEOPLE) {
      const { secret } = await this.finish(chat.credentials.createInvite(OPERATOR, {}));
      const form = { invite: secret, name, password: `${name}'s password` };
      this.ids[name] = (await this.finish(chat.accounts.signUp(form))).user.id;
    }
    for (const [name, more] of [
      ['deck'],
      ['finance'],
      ['bridge', { private: true, members: ['cy'] }],
    ]) {
      const made = await this.finish(chat.channels.create(this.as('ann'), { name, ...more }));
      this.ids[name] = made.channel.id;
      await this.finish(chat.messages.post(this.as('cy'), name, { text: `first in ${name}` }));
    }
    return this.fulls;
  }

  async addSite(name: string, lists: { channels: string[]; people: string[] }) {
    const { site } = await this.finish(
      this.fulls[0].run.chat.sites.add(OPERATOR, { name, ...lists }),
    );
    return (this.ids[name] = site.id);
  }

  startSite(
    name: string,
    site: string,
    links: { contacts?: object[]; meteredContacts?: object[] },
  ) {
    return this.add({ name, site: this.ids[site], discover: false, ...links }).start();
  }

  as(name: string) {
    return actingAs(this.ids[name]);
  }

  finish<T>(promise: Promise<T>): Promise<T> {
    return this.timeline.finish(promise);
  }

  private *problems() {
    const [{ run: ashore }] = this.fulls;
    for (const machine of this.sites) {
      const { name, run, config } = machine;
      this.siteChecker.checkDisk(machine);
      const { channels, people } = ashore.chat.sites
        .list(OPERATOR)
        .find(({ id }) => id === config.site);
      const isHeld = ({ id, kind, members }) =>
        kind === 'direct' ? members.some((it) => people.includes(it)) : channels.includes(id);
      const held = ashore.chat.channels.list(OPERATOR).filter(isHeld);
      for (const channel of held) {
        const [there, here] = [ashore, run].map((each) => viewOf(each, channel.id, people));
        for (const part of Object.keys(there)) {
          if (isDeepStrictEqual(there[part], here[part])) continue;
          yield `${name} differs in ${part} of ${channel.id}: ${JSON.stringify([there[part], here[part]])}`;
        }
      }
      const before = [...run.state.snapshot()];
      run.state.rebuild();
      const after = [...run.state.snapshot()];
      const odd = [
        ...before.filter((it) => !after.includes(it)),
        ...after.filter((it) => !before.includes(it)),
      ];
      if (odd.length > 0) yield `${name} differs from its rebuild: ${odd.join('\n')}`;
    }
    for (const { name, replica } of this.fulls) {
      for (const { id, message } of replica.status().warnings)
        if (/^site/.test(id)) yield `${name}: ${message}`;
    }
    yield* this.workload.problems(this.fulls);
  }
}

function viewOf({ chat, state }, channel: string, people: string[]) {
  if (!state.tables.channels.get(channel)) return {};
  const { members, topic, archived, sites } = chat.channels.get(OPERATOR, channel);
  const readers = people.filter(
    (user) =>
      !state.tables.users.get(user).deactivated.value && chat.rule.canRead(actingAs(user), channel),
  );
  const view = {
    channel: { members, topic, archived, sites },
    history: chat.history
      .page(OPERATOR, channel, { limit: 1000 })
      .messages.map((message) => ({ ...message, mentionedChannels: undefined })),
    unread: readers.map((user) =>
      chat.unread.list(actingAs(user)).find((it) => it.channel === channel),
    ),
  };
  return JSON.parse(withoutTickets(JSON.stringify(view)));
}

/** One run: two sites, whose lists grow and shrink among writes and faults, and then a healed network. */
export async function runSiteSeed(seed: number) {
  const world = new SiteWorld(seed);
  const { random, timeline, network, checker } = world;
  const rareStates = (world.rareStates = new RareStates(checker));
  try {
    const fulls = await world.found(['a', 'b']);
    await world.addSite('ship', { channels: ['deck', 'bridge'], people: ['ann', 'bob'] });
    await world.addSite('shop', { channels: ['deck', 'general'], people: ['dee'] });
    const ship = world.startSite('ship-1', 'ship', { contacts: fulls });
    world.startSite('ship-2', 'ship', { contacts: [ship, ...fulls.slice(random.int(1, 2))] });
    world.startSite('shop-1', 'shop', { contacts: [random.pick(fulls)] });
    await timeline.run(random.between(500, 2000));

    const written = { ashore: 0, atSites: 0 };
    for (const endMs = timeline.nowMs + FAULTY_MS; timeline.nowMs < endMs;) {
      await timeline.run(random.between(0, 50));
      const machine = random.pick(world.running);
      if (!machine) continue;
      const { run, config } = machine;
      const isPerson = (user) => !config.site || run.chat.holding.lists.given.has(user);
      const changesLists = !config.site && random.chance(0.12);
      (changesLists ? changeLists(world, run.chat) : world.workload.act(machine, isPerson)).then(
        () => written[config.site ? 'atSites' : 'ashore']++,
        (error) => error.name !== 'Refusal' && run.isAlive && checker.fail(error.stack),
      );
      const other = random.pick(world.running.filter((it) => it !== machine));
      if (other && random.chance(0.06)) FAULTS[random.pick(SITE_FAULTS)](world, machine, other);
    }

    network.heal();
    Object.assign(network.weather, { loss: 0, duplication: 0, reorder: 0 });
    for (const machine of world.machines) {
      machine.trap = undefined;
      if (!machine.run) machine.start();
    }
    await timeline.run(5000);
    await world.converge();
    const reloads = [...checker.events.values()].filter(
      ({ first }) => first.kind === 'site.reload',
    );
    const sites = { ...written, ...world.siteChecker.sent, reloads: reloads.length };
    const { digest } = fulls[0].replica.status();
    return {
      events: checker.events.size,
      held: 0,
      faults: {},
      actions: world.workload.done,
      states: rareStates.list(),
      digest,
      sites,
    };
  } finally {
    world.close();
  }
}

async function changeLists({ random, ids }: SiteWorld, chat) {
  const channel = random.pick(chat.channels.list(OPERATOR).filter(({ kind }) => kind !== 'direct'));
  const lists = random.chance(0.7)
    ? { channels: [channel.id] }
    : { people: [ids[random.pick(PEOPLE)]] };
  await chat.sites[random.chance(0.65) ? 'allow' : 'deny'](
    OPERATOR,
    random.pick(['ship', 'shop']),
    lists,
  );
}
