import { assert } from '../../shared/assert.ts';
import type { PostOptions } from '../../shared/lab/commands.ts';
import { fourOrders, violationsIn, type OrderName } from '../../shared/lab/orders.ts';
import type { Cue, ScenarioInfo, StoryView, TracedMessage } from '../../shared/lab/snapshot.ts';
import { TERMS, newTerms } from '../../shared/lab/terms.ts';
import { messageOf } from '../../shared/protocol/errors.ts';
import type { Stamp } from '../../shared/time/stamp.ts';
import type { Cluster } from './cluster.ts';
import type { Machine } from './machine.ts';
import { Pacing } from './pacing.ts';
import { checkPromises, gatherEvidence } from './promises.ts';

const PATIENCE_MS = 30_000;
const READING_MS_PER_CHAR = 50;

export type Cast = Readonly<Record<'a' | 'b' | 'c', Machine>>;

export interface Scenario extends ScenarioInfo {
  /** How many replicas it starts with, given how many the user has. The default is 3 or more. */
  readonly size?: (chosen: number) => number;
  readonly skewCorrection?: boolean;
  /** Sets the faults that are there before any replica starts. */
  prepare?(cluster: Cluster, cast: Cast): void;
  play(story: Story, cast: Cast): Promise<void>;
}

export interface StoryOptions {
  /** Leaves time for a person to read each step and to watch messages travel. */
  readonly paced: boolean;
  /** Whether `waitForReader` waits to be told to go on. */
  readonly waits?: boolean;
  readonly onStep?: (text: string, meanings: readonly string[]) => void;
}

export function castOf(cluster: Cluster): Cast {
  return { a: cluster.machine('A'), b: cluster.machine('B'), c: cluster.machine('C') };
}

/** One telling of a scenario: what it has said, and what it has checked. */
export class Story {
  readonly pacing: Pacing;
  private told: StoryView;
  private readonly acknowledged: Stamp[] = [];

  constructor(
    private readonly scenario: Scenario,
    readonly cluster: Cluster,
    private readonly options: StoryOptions,
  ) {
    const { name, title, chart } = scenario;
    const scenarioInfo = { name, title, chart };
    this.told = { scenario: scenarioInfo, state: 'running', steps: [], cue: {}, checks: [] };
    this.pacing = new Pacing(cluster.time);
  }

  /** It is replaced and never changed, so it can be kept. */
  get view(): StoryView {
    return this.told;
  }

  /** Never rejects: whatever goes wrong is a failed check. */
  async tell(): Promise<StoryView> {
    const { cluster, pacing } = this;
    try {
      await this.linked();
      await this.scenario.play(this, castOf(cluster));
      await this.converged();
      await pacing.finishStep();
    } catch (error) {
      if (pacing.isInterrupted) return this.end('interrupted');
      this.expect(messageOf(error), false);
    }
    const promises = checkPromises(gatherEvidence(cluster, this.acknowledged));
    for (const { claim, holds } of promises) this.expect(claim, holds);
    cluster.sampler.pause();
    return this.end(this.told.checks.every(({ holds }) => holds) ? 'passed' : 'failed');
  }

  /** Begins the next step, once the last one has been read. What follows happens meanwhile. */
  async say(text: string, cue: Cue = {}): Promise<void> {
    await this.pacing.finishStep();
    const meanings = newTerms(text, this.told.steps).map((term) => TERMS[term].meaning);
    this.told = { ...this.told, steps: [...this.told.steps, text], cue };
    this.options.onStep?.(text, meanings);
    this.pacing.beginStep(this.pace([text, ...meanings].join().length * READING_MS_PER_CHAR, 0));
  }

  /** Stops time until the step has been read, for a moment that would pass too quickly. */
  standStill(): Promise<void> {
    return this.pacing.finishStepStill();
  }

  waitForReader(): Promise<void> {
    return this.options.waits ? this.pacing.finishStepWhenAsked() : this.standStill();
  }

  pace(forPersonMs: number, headlessMs: number): number {
    return this.options.paced ? forPersonMs : headlessMs;
  }

  expect(claim: string, holds: boolean): void {
    this.told = { ...this.told, checks: [...this.told.checks, { claim, holds }] };
  }

  async post(machine: Machine, text: string, options: PostOptions = {}): Promise<TracedMessage> {
    const id = await this.cluster.post(machine, text, options);
    this.acknowledged.push(id);
    const message = this.cluster.recorder.message(id);
    assert(message, 'a post is recorded when it is committed');
    return message;
  }

  wait(ms: number): Promise<void> {
    const untilMs = this.cluster.nowMs() + ms;
    return this.pacing.sleepWhile(() => this.cluster.nowMs() < untilMs);
  }

  until(awaited: string, condition: () => boolean, patienceMs = PATIENCE_MS): Promise<void> {
    const deadlineMs = this.cluster.nowMs() + patienceMs;
    return this.pacing.sleepWhile(() => {
      if (condition()) return false;
      if (this.cluster.nowMs() <= deadlineMs) return true;
      throw new Error(`Waited in vain for ${awaited}`);
    });
  }

  linked(): Promise<void> {
    return this.until('the replicas to link up', () => this.cluster.isMeshed());
  }

  async converged(): Promise<void> {
    await this.until('the replicas to converge', () => this.cluster.isConverged());
    // A pause here should not catch the last duplicates in mid-air.
    await this.wait(this.pace(100, 0));
  }

  delivered(message: TracedMessage, { name, server }: Machine): Promise<void> {
    return this.until(
      `“${message.text}” to be delivered on ${name}`,
      () => server.replica.log.get(message.id) !== undefined,
    );
  }

  /** Whether an order puts `effect` above `cause`, against their vectors. */
  misorders(order: OrderName, cause: TracedMessage, effect: TracedMessage, at = 'A'): boolean {
    const { trace } = this.cluster.recorder;
    return violationsIn(fourOrders(trace, at)[order], trace.messages).some(
      (violation) => violation.cause.id === cause.id && violation.effect.id === effect.id,
    );
  }

  private end(state: StoryView['state']): StoryView {
    // The reader may have paused during the last step, and the cluster is now theirs.
    this.pacing.play();
    return (this.told = { ...this.told, state, cue: {} });
  }
}
