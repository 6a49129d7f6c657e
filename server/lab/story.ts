import { setTimeout as sleep } from 'node:timers/promises';
import { assert } from '../../shared/assert.ts';
import { fourOrders, violationsIn, type OrderName } from '../../shared/lab/orders.ts';
import type { ScenarioInfo, StoryView, TracedMessage } from '../../shared/lab/snapshot.ts';
import { messageOf } from '../../shared/protocol/errors.ts';
import type { Stamp } from '../../shared/time/stamp.ts';
import type { Cluster } from './cluster.ts';
import type { Machine } from './machine.ts';
import { checkPromises, gatherEvidence } from './promises.ts';

const POLL_MS = 10;
const PATIENCE_MS = 30_000;
const READING_MS_PER_CHAR = 38;

export interface Scenario extends ScenarioInfo {
  /** How many replicas it starts with, given how many the user has. The default is 3 or more. */
  readonly size?: (chosen: number) => number;
  readonly skewCorrection?: boolean;
  play(story: Story, cast: { a: Machine; b: Machine; c: Machine }): Promise<void>;
}

export interface StoryOptions {
  /** Leaves time for a person to read each step and to watch messages travel. */
  readonly paced: boolean;
  readonly onStep?: (text: string) => void;
}

/** One telling of a scenario: what it has said, and what it has checked. */
export class Story {
  readonly view: StoryView;
  private readonly acknowledged: Stamp[] = [];
  private readonly interruption = new AbortController();
  private readUntilMs = 0;

  constructor(
    private readonly scenario: Scenario,
    readonly cluster: Cluster,
    private readonly options: StoryOptions,
  ) {
    const { name, title, chart } = scenario;
    this.view = { scenario: { name, title, chart }, state: 'running', steps: [], checks: [] };
  }

  /** Never rejects: whatever goes wrong is a failed check. */
  async tell(): Promise<StoryView> {
    const { cluster, view } = this;
    try {
      await this.linked();
      const [a, b, c] = [cluster.machine('A'), cluster.machine('B'), cluster.machine('C')];
      await this.scenario.play(this, { a, b, c });
      await this.converged();
      await this.finishReading();
    } catch (error) {
      if (this.interruption.signal.aborted) return Object.assign(view, { state: 'interrupted' });
      this.expect(messageOf(error), false);
    }
    view.checks.push(...checkPromises(gatherEvidence(cluster, this.acknowledged)));
    view.state = view.checks.every(({ holds }) => holds) ? 'passed' : 'failed';
    cluster.sampler.pause();
    return view;
  }

  interrupt(): void {
    this.interruption.abort();
  }

  /** The step has been read. What its replicas are doing still takes its time. */
  skipReading(): void {
    this.readUntilMs = 0;
  }

  /** Begins the next step, once the last one has been read. */
  async say(text: string): Promise<void> {
    await this.finishReading();
    this.remark(text);
  }

  /** Begins a step at once, for something that is happening now. */
  remark(text: string): void {
    this.view.steps.push(text);
    this.options.onStep?.(text);
    this.readUntilMs = this.cluster.nowMs() + this.pace(text.length * READING_MS_PER_CHAR, 0);
  }

  pace(forPersonMs: number, headlessMs: number): number {
    return this.options.paced ? forPersonMs : headlessMs;
  }

  expect(claim: string, holds: boolean): void {
    this.view.checks.push({ claim, holds });
  }

  async post(machine: Machine, text: string): Promise<TracedMessage> {
    const id = await machine.post(text);
    this.acknowledged.push(id);
    const message = this.cluster.recorder.message(id);
    assert(message, 'a post is recorded when it is committed');
    return message;
  }

  wait(ms: number): Promise<void> {
    return sleep(ms, undefined, { signal: this.interruption.signal });
  }

  async until(awaited: string, condition: () => boolean, patienceMs = PATIENCE_MS): Promise<void> {
    const deadlineMs = this.cluster.nowMs() + patienceMs;
    while (!condition()) {
      if (this.cluster.nowMs() > deadlineMs) throw new Error(`Waited in vain for ${awaited}`);
      await this.wait(POLL_MS);
    }
  }

  linked(): Promise<void> {
    return this.until('the replicas to link up', () => this.cluster.isMeshed());
  }

  converged(): Promise<void> {
    return this.until('the replicas to converge', () => this.cluster.isConverged());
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

  private async finishReading(): Promise<void> {
    await this.wait(0);
    while (this.cluster.nowMs() < this.readUntilMs) await this.wait(POLL_MS);
  }
}
