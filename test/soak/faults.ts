import fc from 'fast-check';
import { setTimeout as sleep } from 'node:timers/promises';
import { startProcess, type ReplicaProcess } from '../support/processes.ts';
import { startProxy, type TestProxy } from '../support/proxy.ts';

const NAMES = ['a', 'b', 'c'];

interface Wire {
  ends: number[];
  proxy: TestProxy;
}

/** Three replicas, each pair linked through a proxy, and a seeded run of things that go wrong. */
export class Faults {
  kills = 0;
  partitions = 0;
  readonly #plan;

  private constructor(
    readonly replicas: ReplicaProcess[],
    private readonly wires: Wire[],
    seed: number,
  ) {
    const fault = fc.record({
      killed: fc.constantFrom(1, 2),
      isolated: fc.constantFrom(0, 1, 2),
      how: fc.constantFrom('cut' as const, 'blackHole' as const),
      lastsMs: fc.integer({ min: 200, max: 6000 }),
    });
    this.#plan = fc.sample(fault, { seed, numRuns: 3600, unbiased: true });
  }

  static async startCluster(seed: number) {
    const replicas: ReplicaProcess[] = [];
    const wires: Wire[] = [];
    for (const [index, name] of NAMES.entries()) {
      const proxies = await Promise.all(replicas.map(startProxy));
      wires.push(...proxies.map((proxy, other) => ({ ends: [index, other], proxy })));
      replicas.push(await startProcess({ name, peers: proxies.map(({ address }) => address) }));
    }
    return new Faults(replicas, wires, seed);
  }

  /** Never killed, since a restart would hide a leak. */
  get survivor() {
    return this.replicas[0];
  }

  /** Kills, partitions, or does both at once, in turn. Then it mends all, and says what it did. */
  async strike() {
    const { killed, isolated, how, lastsMs } = this.#plan.pop()!;
    const turn = this.#plan.length % 3;
    const [partitions, kills] = [turn !== 0, turn !== 1];
    const story = [];
    if (partitions) {
      for (const { ends, proxy } of this.wires) if (ends.includes(isolated)) proxy[how]();
      this.partitions++;
      story.push(`${NAMES[isolated]} was ${how === 'cut' ? 'cut off' : 'black-holed'}`);
      await sleep(lastsMs);
    }
    if (kills) {
      await this.replicas[killed].kill();
      await this.replicas[killed].restart();
      this.kills++;
      story.push(`${NAMES[killed]} was killed`);
    }
    for (const { proxy } of this.wires) proxy.heal();
    return story.join(', and ');
  }
}
