import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Logger } from 'pino';
import type { PostOptions } from '../../shared/lab/commands.ts';
import { LAB_LIMITS } from '../../shared/lab/limits.ts';
import { Refusal } from '../../shared/protocol/errors.ts';
import type { Stamp } from '../../shared/time/stamp.ts';
import { asAddress } from '../runtime/own-urls.ts';
import { systemClock } from '../runtime/system.ts';
import { ClockSampler } from './clock-sampler.ts';
import { Machine, type Surroundings } from './machine.ts';
import { OriginNames } from './origin-names.ts';
import { PausableClock } from './pausable-clock.ts';
import type { Ports } from './ports.ts';
import { Recorder } from './recorder.ts';
import { Routes } from './routes.ts';
import type { Seed } from './seed.ts';
import { WaitingPost } from './waiting-post.ts';

export interface ClusterOptions {
  readonly folder: string;
  readonly seed: Seed;
  readonly ports: Ports;
  readonly logger: Logger;
  readonly skewCorrection: boolean;
}

/** Machines, the network between them, and the record of what they did. */
export class Cluster implements Surroundings {
  readonly machines: Machine[] = [];
  /** Every clock and link in the cluster runs on this. */
  readonly time = new PausableClock(systemClock);
  readonly startedAtMs = this.time.wallMs();
  private readonly startedMonotonicMs = this.time.monotonicMs();
  readonly nowMs = (): number => Math.round(this.time.monotonicMs() - this.startedMonotonicMs);
  readonly routes = new Routes();
  readonly origins = new OriginNames();
  readonly recorder = new Recorder(this.nowMs);
  readonly sampler = new ClockSampler(this);
  readonly ports: Ports;
  readonly logger: Logger;
  waiting: WaitingPost | undefined;
  private isCorrectingSkew: boolean;

  constructor(private readonly options: ClusterOptions) {
    this.ports = options.ports;
    this.logger = options.logger;
    this.isCorrectingSkew = options.skewCorrection;
  }

  get skewCorrection(): boolean {
    return this.isCorrectingSkew;
  }

  get names(): string[] {
    return this.machines.map(({ name }) => name);
  }

  get running(): Machine[] {
    return this.machines.filter(({ isRunning }) => isRunning);
  }

  /** Those that are running and still have a right to the messages. */
  get members(): Machine[] {
    return this.running.filter(({ site }) => !site?.isRevoked);
  }

  machine(name: string): Machine {
    const machine = this.machines.find((each) => each.name === name);
    if (machine) return machine;
    throw new Refusal('not_found', `There is no replica ${name}, only ${this.names.join(', ')}.`);
  }

  /** A new machine with a copy of the seed on its disk. Its replica is not yet started. */
  add(): Machine {
    const { folder, seed } = this.options;
    const person = seed.people[this.machines.length];
    if (!person) {
      throw new Refusal('invalid_request', `A lab has at most ${LAB_LIMITS.replicas} replicas.`);
    }
    const name = person.name.charAt(0).toUpperCase();
    const machine = new Machine(name, person, join(folder, name), this);
    machine.install(seed.file);
    this.machines.push(machine);
    return machine;
  }

  /** It dials its uplinks, or else the mesh so far. Those that start later will dial it. */
  async start(machine: Machine): Promise<void> {
    if (machine.isRunning) return;
    const peers = machine.uplinks?.to ?? this.running.filter(({ uplinks }) => !uplinks);
    await machine.start(
      peers.map(({ url }) => asAddress(url)),
      this.isCorrectingSkew,
    );
  }

  /** Skew correction is a start option, so this restarts every replica that is running. */
  async setSkewCorrection(on: boolean): Promise<void> {
    if (on === this.isCorrectingSkew) return;
    const { running } = this;
    await Promise.all(running.map((machine) => machine.stop()));
    this.isCorrectingSkew = on;
    for (const machine of running) await this.start(machine);
  }

  /** Resolves once the post is stored. A wait that its options ask for goes on in `waiting`. */
  async post(machine: Machine, text: string, options: PostOptions): Promise<Stamp> {
    const id = await machine.post(text);
    if (machine.isRunning && (options.commitWait || options.copies)) {
      this.waiting = new WaitingPost(machine, id, options, this);
    }
    return id;
  }

  isolate({ name }: Machine): void {
    this.routes.partition([name], this.names);
  }

  isMeshed(): boolean {
    const { members } = this;
    return members.every(
      (machine) =>
        machine.status().peers.length === members.filter((it) => it.adjoins(machine)).length,
    );
  }

  isConverged(): boolean {
    const statuses = this.members.map((machine) => machine.status());
    const digests = new Set(statuses.map(({ digest }) => digest));
    return digests.size === 1 && statuses.every(({ held }) => held === 0);
  }

  async close(): Promise<void> {
    this.sampler.pause();
    await Promise.all(this.machines.map((machine) => machine.stop()));
    await rm(this.options.folder, { recursive: true, force: true });
  }
}
