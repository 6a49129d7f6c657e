import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Cancel, Scheduler } from '../../replica/ports.ts';

const FIRST_RETRY_MS = 1000;
const LAST_RETRY_MS = 60_000;
const IN_FLIGHT_PER_DEVICE = 4;
const IN_FLIGHT_PER_SERVICE = 100;
/** Each start encrypts a push, and a post must not wait behind a thousand of those. */
const STARTS_PER_TURN = 4;

/** Makes one try, and never rejects. To be tried again, it gives the least time to wait. */
export type Errand = () => Promise<number | undefined>;

interface Lane {
  readonly device: string;
  readonly service: Service;
  readonly waiting: Errand[];
  inFlight: number;
  failures: number;
  cancelPause?: Cancel;
}

interface Service {
  readonly name: string;
  readonly lanes: Set<Lane>;
  /** Those of its lanes that may start an errand, in the order of their turns. */
  readonly ready: Set<Lane>;
  inFlight: number;
}

/** A queue for each device, so that one which is slow or failing holds up no other. It does no I/O. */
export class Lanes {
  private readonly lanes = new Map<string, Lane>();
  private readonly services = new Map<string, Service>();
  private isScheduled = false;

  constructor(private readonly scheduler: Scheduler) {}

  add(device: string, serviceName: string, errand: Errand): void {
    const lane = this.lanes.get(device) ?? this.open(device, serviceName);
    if (lane.waiting.push(errand) > LIMITS.pushesWaiting) lane.waiting.shift();
    this.review(lane);
  }

  close(): void {
    for (const lane of this.lanes.values()) lane.cancelPause?.();
    this.lanes.clear();
    this.services.clear();
  }

  private open(device: string, name: string): Lane {
    const service = this.services.get(name) ?? {
      name,
      lanes: new Set(),
      ready: new Set(),
      inFlight: 0,
    };
    const lane: Lane = { device, service, waiting: [], inFlight: 0, failures: 0 };
    service.lanes.add(lane);
    this.services.set(name, service);
    this.lanes.set(device, lane);
    return lane;
  }

  private review(lane: Lane): void {
    const { device, service, waiting, inFlight, failures, cancelPause } = lane;
    const room = failures > 0 ? 1 : IN_FLIGHT_PER_DEVICE;
    if (waiting.length > 0 && inFlight < room && !cancelPause) service.ready.add(lane);
    else service.ready.delete(lane);
    if (waiting.length + inFlight === 0 && !cancelPause) {
      this.lanes.delete(device);
      service.lanes.delete(lane);
      if (service.lanes.size === 0) this.services.delete(service.name);
    }
    if (this.isScheduled) return;
    this.isScheduled = true;
    this.scheduler.soon(() => this.startSome());
  }

  private startSome(): void {
    this.isScheduled = false;
    for (const service of this.services.values()) {
      for (let started = 0; started < STARTS_PER_TURN; started++) {
        const [lane] = service.ready;
        if (!lane || service.inFlight >= IN_FLIGHT_PER_SERVICE) break;
        service.ready.delete(lane);
        void this.run(lane);
      }
    }
  }

  private async run(lane: Lane): Promise<void> {
    const errand = lane.waiting.shift();
    if (!errand) return;
    lane.inFlight++;
    lane.service.inFlight++;
    this.review(lane);
    const waitMs = await errand();
    if (this.lanes.get(lane.device) !== lane) return;
    lane.inFlight--;
    lane.service.inFlight--;
    if (waitMs === undefined) lane.failures = 0;
    else this.pause(lane, errand, waitMs);
    this.review(lane);
  }

  private pause(lane: Lane, errand: Errand, leastMs: number): void {
    lane.waiting.unshift(errand);
    // Those in flight together fail together, which is one failure.
    if (lane.cancelPause && leastMs === 0) return;
    lane.cancelPause?.();
    const backoffMs = Math.min(LAST_RETRY_MS, FIRST_RETRY_MS * 2 ** lane.failures++);
    lane.cancelPause = this.scheduler.after(Math.max(leastMs, backoffMs), () => {
      lane.cancelPause = undefined;
      this.review(lane);
    });
  }
}
