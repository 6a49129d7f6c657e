import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Logger } from 'pino';
import type { Command } from '../../shared/lab/commands.ts';
import type { Snapshot, StoryView } from '../../shared/lab/snapshot.ts';
import { Refusal } from '../../shared/protocol/errors.ts';
import { Cluster } from './cluster.ts';
import { applyControl } from './controls.ts';
import { Ports } from './ports.ts';
import { SCENARIOS, scenarioNamed } from './scenarios/index.ts';
import { createSeed, type Seed } from './seed.ts';
import { Story, type Scenario, type StoryOptions } from './story.ts';
import { clusterView } from './views.ts';

/** A question, an answer and an onlooker. */
const FEWEST_IN_A_STORY = 3;

export interface LabOptions {
  readonly replicas: number;
  /** The replicas take the free ports that follow this one, or any if it is 0. */
  readonly afterPort: number;
  readonly logger: Logger;
}

/** One cluster after another in a throw-away folder, and the scenario that is being told. */
export class Lab {
  /** Whether a cluster is being replaced, and so is not worth showing. */
  isBetweenClusters = false;
  private readonly ports: Ports;
  private size: number;
  private generation = 0;
  private current: Cluster;
  private telling: { story: Story; ended: Promise<StoryView> } | undefined;
  private lastTask: Promise<unknown> = Promise.resolve();
  private isClosed = false;

  static async start(options: LabOptions): Promise<Lab> {
    const folder = await mkdtemp(join(tmpdir(), 'causeway-lab-'));
    let lab: Lab | undefined;
    try {
      lab = new Lab(folder, await createSeed(join(folder, 'seed'), options.logger), options);
      await lab.populate(options.replicas);
      return lab;
    } catch (error) {
      await (lab?.close() ?? rm(folder, { recursive: true, force: true }));
      throw error;
    }
  }

  private constructor(
    readonly folder: string,
    private readonly seed: Seed,
    private readonly options: LabOptions,
  ) {
    this.ports = new Ports(options.afterPort);
    this.size = options.replicas;
    this.current = this.emptyCluster(true);
  }

  get cluster(): Cluster {
    return this.current;
  }

  get botToken(): string {
    return this.seed.botToken;
  }

  get curl(): string {
    const url = `${this.current.machines[0]?.url}/v1/channels/general/messages`;
    const headers = `-H 'Authorization: Bearer ${this.botToken}' -H 'Content-Type: application/json'`;
    return `curl ${url} ${headers} -d '{"text":"Hello from a bot"}'`;
  }

  snapshot(): Snapshot {
    return {
      ...clusterView(this.current),
      generation: this.generation,
      scenarios: SCENARIOS.map(({ name, title, chart }) => ({ name, title, chart })),
      curl: this.curl,
      story: this.telling?.story.view ?? null,
    };
  }

  async run(command: Command): Promise<void> {
    if (command.type === 'next') return this.telling?.story.skipReading();
    if (command.type === 'scenario') {
      await this.begin(scenarioNamed(command.name), { paced: true });
      return;
    }
    await this.inTurn(async () => {
      // A scenario's checks assume its own faults and no others. A post breaks none of them.
      if (command.type !== 'post') await this.interrupt();
      if (command.type === 'reset') return this.startAfresh(this.size, true);
      this.current.sampler.resume();
      await applyControl(this.current, command);
      if (command.type === 'add') this.size = this.current.machines.length;
    });
  }

  /** Tells a scenario on a fresh cluster, and resolves when it has ended. */
  async tell(scenario: Scenario, options: StoryOptions): Promise<StoryView> {
    return (await this.begin(scenario, options)).ended;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.lastTask;
    try {
      await this.interrupt();
      await this.current.close();
    } finally {
      await rm(this.folder, { recursive: true, force: true });
    }
  }

  private begin(scenario: Scenario, options: StoryOptions): Promise<{ ended: Promise<StoryView> }> {
    return this.inTurn(async () => {
      await this.interrupt();
      const size = Math.max(FEWEST_IN_A_STORY, scenario.size?.(this.size) ?? this.size);
      await this.startAfresh(size, scenario.skewCorrection ?? true);
      const story = new Story(scenario, this.current, options);
      return (this.telling = { story, ended: story.tell() });
    });
  }

  /** Replicas take time to start and stop, so commands wait for one another. */
  private inTurn<T>(task: () => Promise<T>): Promise<T> {
    const result = this.lastTask.then(() => {
      if (this.isClosed) throw new Refusal('stopping', 'The lab is stopping.');
      return task();
    });
    this.lastTask = result.catch(() => undefined);
    return result;
  }

  private async interrupt(): Promise<void> {
    this.telling?.story.interrupt();
    await this.telling?.ended;
  }

  private async startAfresh(size: number, skewCorrection: boolean): Promise<void> {
    this.isBetweenClusters = true;
    try {
      this.telling = undefined;
      await this.current.close();
      this.current = this.emptyCluster(skewCorrection);
      await this.populate(size);
    } finally {
      this.isBetweenClusters = false;
    }
  }

  private emptyCluster(skewCorrection: boolean): Cluster {
    const folder = join(this.folder, `cluster-${++this.generation}`);
    const { logger } = this.options;
    return new Cluster({ folder, seed: this.seed, ports: this.ports, logger, skewCorrection });
  }

  private async populate(size: number): Promise<void> {
    const cluster = this.current;
    while (cluster.machines.length < size) await cluster.start(cluster.add());
    cluster.sampler.resume();
  }
}
