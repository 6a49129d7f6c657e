import {
  clockReadingSchema,
  type ClockReading,
} from '../../../server/replication/time/clock-reading.ts';
import { Timekeeper } from '../../../server/replication/time/timekeeper.ts';
import { timeOf, type Stamp } from '../../../shared/time/stamp.ts';

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
export const YEAR = 365.25 * DAY;

export interface MachineOptions {
  offsetMs?: number;
  /** The error in the rate of each clock: 1e-4 gains 100 ppm, and -1 stands still. */
  wallDrift?: number;
  monotonicDrift?: number;
  skewCorrection?: boolean;
  highestStamp?: Stamp;
}

/** A timekeeper on clocks that a test can bend. */
export class Machine {
  readonly name: string;
  readonly origin: string;
  readonly id: number;
  readonly keeper: Timekeeper;
  wallMs: number;
  wallDrift: number;
  #monotonicMs: number;
  readonly #monotonicDrift: number;
  readonly #world: ClockWorld;

  constructor(world: ClockWorld, id: number, name: string, options: MachineOptions) {
    this.#world = world;
    this.id = id;
    this.name = name;
    this.origin = String(id).padStart(6, '0').padEnd(16, 'x');
    this.wallMs = world.nowMs + (options.offsetMs ?? 0);
    this.wallDrift = options.wallDrift ?? 0;
    this.#monotonicMs = id * 7919.5;
    this.#monotonicDrift = options.monotonicDrift ?? 0;
    this.keeper = new Timekeeper({
      clock: { wallMs: () => Math.floor(this.wallMs), monotonicMs: () => this.#monotonicMs },
      self: this,
      skewCorrection: options.skewCorrection ?? true,
      highestStamp: options.highestStamp,
    });
  }

  /** Logical time less real time. */
  get leadMs() {
    return this.keeper.status().logicalMs - this.#world.nowMs;
  }

  /** The time shown to people, less real time. */
  get shownErrorMs() {
    return this.keeper.agreedMs() - this.#world.nowMs;
  }

  get warnings() {
    return this.keeper.warnings().map((warning) => warning.message);
  }

  putRight() {
    this.wallMs = this.#world.nowMs;
  }

  advance(elapsedMs: number) {
    this.wallMs += elapsedMs * (1 + this.wallDrift);
    this.#monotonicMs += elapsedMs * (1 + this.#monotonicDrift);
  }

  /** A reading as it would arrive, through JSON and the schema. */
  readingFor(peer: Machine): ClockReading {
    return clockReadingSchema.parse(JSON.parse(JSON.stringify(this.keeper.readingFor(peer.id))));
  }

  hear(peer: Machine, reading = peer.keeper.readingFor(this.id)) {
    this.keeper.hear(peer.id, peer, reading);
  }
}

/** One direction of a link. */
export interface Wire {
  readonly from: Machine;
  readonly to: Machine;
  delayMs: number;
  silent: boolean;
}

/** Timekeepers that swap readings and stamps on virtual time, with no replica round them. */
export class ClockWorld {
  nowMs = Date.UTC(2027, 0, 1);
  heartbeatMs = 500;
  readonly machines: Machine[] = [];
  #wires: Wire[] = [];
  #inFlight: { atMs: number; wire: Wire; arrive: () => void }[] = [];
  #nextHeartbeatMs = this.nowMs;

  add(name: string, options: MachineOptions = {}) {
    const machine = new Machine(this, this.machines.length + 1, name, options);
    this.machines.push(machine);
    return machine;
  }

  /** Adds a machine for each name, each linked to the one before. */
  chain(names: string[], options: MachineOptions = {}) {
    const machines = names.map((name) => this.add(name, options));
    machines.slice(1).forEach((machine, index) => this.link(machines[index], machine));
    return machines;
  }

  /** Each side says hello, and answers the other's hello with a heartbeat. */
  link(a: Machine, b: Machine, delayMs = 5) {
    const there = { from: a, to: b, delayMs, silent: false };
    const back = { from: b, to: a, delayMs, silent: false };
    this.#wires.push(there, back);
    this.#sendReading(there, () => this.#sendReading(back));
    this.#sendReading(back, () => this.#sendReading(there));
    return [there, back];
  }

  /** Closes the links of `a`: all of them, or the one to `b`. */
  cut(a: Machine, b?: Machine) {
    const isCut = ({ from, to }: Wire) =>
      (from === a && to === (b ?? to)) || (to === a && from === (b ?? from));
    for (const wire of this.#wires.filter(isCut)) {
      wire.silent = true;
      wire.to.keeper.forget(wire.from.id);
    }
    this.#wires = this.#wires.filter((wire) => !isCut(wire));
  }

  /** Stamps an event, and sends it to the writer's neighbours. */
  write(writer: Machine) {
    const stamp = writer.keeper.nextStamp();
    for (const wire of this.#wires.filter(({ from }) => from === writer)) {
      this.#send(wire, () => wire.to.keeper.observe(timeOf(stamp)));
    }
    return stamp;
  }

  run(durationMs: number) {
    const endMs = this.nowMs + durationMs;
    for (;;) {
      const atMs = Math.min(this.#nextHeartbeatMs, this.#inFlight[0]?.atMs ?? Infinity);
      if (atMs > endMs) break;
      this.#advanceTo(atMs);
      if (atMs === this.#nextHeartbeatMs) {
        this.#nextHeartbeatMs += this.heartbeatMs;
        for (const wire of this.#wires) this.#sendReading(wire);
      } else {
        const [{ wire, arrive }] = this.#inFlight.splice(0, 1);
        if (!wire.silent) arrive();
      }
    }
    this.#advanceTo(endMs);
  }

  /** Time passes with nothing sent, and without `sleeper`'s monotonic clock. */
  sleep(sleeper: Machine, durationMs: number) {
    for (const machine of this.machines) if (machine !== sleeper) machine.advance(durationMs);
    sleeper.wallMs += durationMs;
    this.nowMs += durationMs;
    this.#nextHeartbeatMs += durationMs;
    this.#inFlight = [];
  }

  /** Runs `steps` steps, and returns what `measure` gave after each. */
  sample<T>(steps: number, stepMs: number, measure: () => T) {
    return Array.from({ length: steps }, () => {
      this.run(stepMs);
      return measure();
    });
  }

  /** How long `condition` took to hold, or undefined if it did not within the limit. */
  timeUntil(condition: () => boolean, limitMs = 5 * SECOND, stepMs = 5) {
    for (let waitedMs = 0; waitedMs <= limitMs; waitedMs += stepMs) {
      if (condition()) return waitedMs;
      this.run(stepMs);
    }
    return undefined;
  }

  #advanceTo(atMs: number) {
    for (const machine of this.machines) machine.advance(atMs - this.nowMs);
    this.nowMs = atMs;
  }

  #sendReading(wire: Wire, then?: () => void) {
    const reading = wire.from.keeper.readingFor(wire.to.id);
    this.#send(wire, () => {
      wire.to.hear(wire.from, reading);
      then?.();
    });
  }

  #send(wire: Wire, arrive: () => void) {
    const atMs = this.nowMs + wire.delayMs;
    const index = this.#inFlight.findLastIndex((other) => other.atMs <= atMs);
    if (!wire.silent) this.#inFlight.splice(index + 1, 0, { atMs, wire, arrive });
  }
}

export const msOf = (stamp: Stamp) => timeOf(stamp).ms;
export const spreadOf = (values: number[]) => Math.max(...values) - Math.min(...values);
export const isIncreasing = (stamps: Stamp[]) =>
  stamps.every((stamp, index) => index === 0 || stamps[index - 1] < stamp);
