import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Logger } from 'pino';
import type { Command } from '../../shared/lab/commands.ts';
import type { Moment, Snapshot, StoryView } from '../../shared/lab/snapshot.ts';
import { Refusal } from '../../shared/protocol/errors.ts';
import { Cluster } from './cluster.ts';
import { applyControl } from './controls.ts';
import { Playback } from './playback.ts';
import { Ports } from './ports.ts';
import { SCENARIOS, scenarioNamed } from './scenarios/index.ts';
import { createSeed, type Seed } from './seed.ts';
import { Story, castOf, type Scenario, type StoryOptions } from './story.ts';
import { clusterView } from './views.ts';

/** A question, an answer and an onlooker. */
const FEWEST_IN_A_STORY = 3;

export interface LabOptions {
  readonly replicas: number;
  /** The replicas take the free ports that follow this one, or any if it is 0. */
  readonly afterPort: number;
  readonly logger: Logger;
}

interface Telling {
  readonly story: Story;
  readonly ended: Promise<StoryView>;
  /** Absent when nobody is watching. */
  readonly playback: Playback | undefined;
}

/** One cluster after another in a throw-away folder, and the scenario that is being told. */
export class Lab {
  /** Whether a cluster is being replaced, and so is not worth showing. */
  isBetweenClusters = false;
  private readonly ports: Ports;
  private size: number;
  private generation = 0;
  private current: Cluster;
  private telling: Telling | undefined;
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
    const playback = this.telling?.playback;
    return {
      ...(playback?.past ?? this.present()),
      generation: this.generation,
      scenarios: SCENARIOS.map(({ name, title, chart }) => ({ name, title, chart })),
      curl: this.curl,
      playback: playback?.view ?? null,
    };
  }

  async run(command: Command): Promise<void> {
    switch (command.type) {
      case 'play':
      case 'pause':
      case 'back':
      case 'next':
        return this.telling?.playback?.[command.type]();
      case 'seek':
        return this.telling?.playback?.seek(command.position);
      case 'scenario':
        await this.begin(scenarioNamed(command.name), { paced: true, waits: command.waits });
        return;
      case 'reset':
        return this.inTurn(() => this.startAfresh(this.size));
      case 'post': {
        const cluster = await this.inTurn(async () => {
          // One wait is shown at a time, and a scenario may be watching its own.
          if (command.commitWait || command.copies) await this.interrupt();
          return this.takeOver();
        });
        // Outside its turn, since a replica's first write may have to wait for a pause to end.
        await cluster.post(cluster.machine(command.replica), command.text, command);
        return;
      }
      default:
        return this.inTurn(async () => {
          // A scenario's checks assume its own faults and no others. A plain post breaks none.
          await this.interrupt();
          await applyControl(this.takeOver(), command);
          if (command.type === 'add') this.size = this.current.machines.length;
        });
    }
  }

  /** Tells a scenario on a fresh cluster, and resolves when it has ended. */
  async tell(scenario: Scenario, options: StoryOptions): Promise<StoryView> {
    return (await this.begin(scenario, options)).ended;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.lastTask;
    try {
      await this.closeCluster();
    } finally {
      await rm(this.folder, { recursive: true, force: true });
    }
  }

  private present(): Moment {
    return { ...clusterView(this.current), story: this.telling?.story.view ?? null };
  }

  /** A control acts on the present, so the page is brought back to it. */
  private takeOver(): Cluster {
    const playback = this.telling?.playback;
    if (playback?.past) playback.seek(Infinity);
    this.current.sampler.resume();
    return this.current;
  }

  private begin(scenario: Scenario, options: StoryOptions): Promise<Telling> {
    return this.inTurn(async () => {
      const size = Math.max(FEWEST_IN_A_STORY, scenario.size?.(this.size) ?? this.size);
      await this.startAfresh(size, scenario);
      const story = new Story(scenario, this.current, options);
      const playback = options.paced ? new Playback(story.pacing, () => this.present()) : undefined;
      const ended = story.tell().finally(() => playback?.endRecording());
      return (this.telling = { story, ended, playback });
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
    this.telling?.story.pacing.interrupt();
    await this.telling?.ended;
  }

  private async closeCluster(): Promise<void> {
    await this.interrupt();
    this.telling?.playback?.close();
    this.telling = undefined;
    await this.current.close();
  }

  private async startAfresh(size: number, scenario?: Scenario): Promise<void> {
    this.isBetweenClusters = true;
    try {
      await this.closeCluster();
      this.current = this.emptyCluster(scenario?.skewCorrection ?? true);
      await this.populate(size, scenario);
    } finally {
      this.isBetweenClusters = false;
    }
  }

  private emptyCluster(skewCorrection: boolean): Cluster {
    const folder = join(this.folder, `cluster-${++this.generation}`);
    const { logger } = this.options;
    return new Cluster({ folder, seed: this.seed, ports: this.ports, logger, skewCorrection });
  }

  private async populate(size: number, scenario?: Scenario): Promise<void> {
    const cluster = this.current;
    while (cluster.machines.length < size) cluster.add();
    scenario?.prepare?.(cluster, castOf(cluster));
    for (const machine of cluster.machines) await cluster.start(machine);
    cluster.sampler.resume();
  }
}
