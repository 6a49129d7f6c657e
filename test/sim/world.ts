import { Checker, stampsOn } from './checker.ts';
import { DiskDamage } from './disk-damage.ts';
import { Machine } from './machine.ts';
import { Network } from './network.ts';
import type { RareStates } from './rare-states.ts';
import { Seeded } from './seeded.ts';
import { Timeline } from './timeline.ts';

const MEND_MS = 11 * 60_000;

/** Replication alone, for runs that are not about chat. */
const BARE_LOG = {
  project: () => ({ apply() {}, rolledBack() {} }),
  serve() {},
  unsettled: () => [],
  problems: () => [],
};

/** Production replicas on real SQLite, with time, randomness and the network from one seed. */
export class World {
  readonly random: Seeded;
  readonly timeline = new Timeline();
  readonly network = new Network(this);
  readonly checker = new Checker(this.timeline);
  readonly damage = new DiskDamage(this);
  readonly machines: Machine[] = [];
  /** How often each fault really happened. */
  readonly faults: Record<string, number> = {};
  application = BARE_LOG;
  /** Only a seed's run counts them. */
  rareStates: RareStates | undefined;

  constructor(seed: number) {
    this.random = new Seeded(seed);
  }

  get running() {
    return this.machines.filter((machine) => machine.run);
  }

  readonly fired = (fault: string) => {
    this.faults[fault] = (this.faults[fault] ?? 0) + 1;
  };

  /** `config` may have `name`, `contacts` (machines), `discover` and `skewCorrection`. */
  add(config = {}) {
    const machine = new Machine(this, config.name ?? `r${this.machines.length}`, config);
    this.machines.push(machine);
    return machine;
  }

  /** Starts replicas that all know only the first, and waits until each has a link. */
  async startMesh(count: number, config = {}) {
    const first = this.add(config).start();
    for (let added = 1; added < count; added++) this.add({ ...config, contacts: [first] }).start();
    await this.timeline.runUntil(() => this.isConnected(), 60_000, 250);
    return this.running;
  }

  /** Starts one replica for each name, each told of all before it and of no others. */
  async startWired(names: string[], config = {}) {
    for (const name of names) {
      this.add({ ...config, name, contacts: this.running, discover: false }).start();
    }
    const isWired = (machine) => this.linksOf(machine).length === names.length - 1;
    await this.timeline.runUntil(() => this.running.every(isWired));
    return this.running;
  }

  linksOf(machine) {
    const names = machine.replica.status().peers.map((peer) => peer.name);
    return this.running.filter(({ name }) => names.includes(name));
  }

  reachableFrom(start, neighboursOf = (machine) => this.linksOf(machine)) {
    const reached = new Set([start]);
    for (const machine of reached) for (const next of neighboursOf(machine)) reached.add(next);
    return reached;
  }

  isConnected() {
    return this.reachableFrom(this.running[0]).size === this.running.length;
  }

  /** Waits, with no new writes, for one state everywhere. Throws if any promise was broken. */
  async converge(limitMs = 90_000) {
    const { checker, running } = this;
    const isEmpty = (machine) => machine.holdBack.heldCount === 0;
    const isLevel = () => checker.haveSameEvents(running) && running.every(isEmpty);
    const firstUnsettled = () => {
      if (!isLevel()) return 'logs differ again';
      for (const { name, run } of running) {
        for (const what of this.application.unsettled(run)) return `on ${name}, ${what}`;
      }
    };
    const reaches = (condition, withinMs) =>
      this.timeline.runUntil(() => checker.violations.length > 0 || condition(), withinMs, 50);
    const isMended = () => !running.some((machine) => this.damage.isOn(machine));
    if (!(await reaches(isMended, limitMs))) {
      checker.fail(`damage: an event is still damaged after ${limitMs / 1000} s`);
    } else if (!(await reaches(isLevel, limitMs))) {
      checker.fail(`convergence: logs still differ after ${limitMs / 1000} s`);
    } else if (!(await reaches(() => !firstUnsettled(), MEND_MS))) {
      checker.fail(`convergence: ${firstUnsettled()}`);
    }
    if (checker.violations.length === 0) this.compareReplicas();
    if (checker.violations.length > 0) throw new Error(checker.violations[0]);
  }

  close() {
    for (const machine of this.machines) machine.disk.db.close();
  }

  private compareReplicas() {
    const { checker, running, random } = this;
    const statuses = running.map((machine) => machine.replica.status());
    if (new Set(statuses.map(({ digest }) => digest)).size > 1) checker.fail('digests differ');
    for (const problem of random.pick(running).replica.log.problems()) checker.fail(problem);
    for (const machine of running) checker.read(machine);
    for (const problem of this.application.problems(running)) checker.fail(`state: ${problem}`);

    const stamps = stampsOn(running[0]);
    for (let pairs = Math.min(stamps.length, 40); pairs > 0; pairs--) {
      const [a, b] = [random.pick(stamps), random.pick(stamps)];
      const [said, truth] = [
        random.pick(running).replica.log.relation(a, b),
        checker.relation(a, b),
      ];
      if (said !== truth) checker.fail(`relation: ${a} is ${truth}, not ${said}, against ${b}`);
    }
  }
}
