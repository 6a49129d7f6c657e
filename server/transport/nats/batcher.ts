import type { Frame } from '../../replica/ports.ts';
import type { Pairing } from './packet.ts';

interface Parcel {
  readonly index: number;
  readonly frame: Frame;
  readonly to: Pairing[];
}

/** Gathers the frames of one tick, so that a frame handed to many links is published once. */
export class Batcher {
  private parcels: Parcel[] = [];
  private readonly latestOfFrame = new Map<Frame, Parcel>();
  private readonly latestIndexFor = new Map<Pairing, number>();

  constructor(private readonly publish: (frame: Frame, to: readonly Pairing[]) => void) {}

  add(frame: Frame, to: Pairing): void {
    if (this.parcels.length === 0) process.nextTick(() => this.flush());
    let parcel = this.latestOfFrame.get(frame);
    // Joining a parcel must not take a frame ahead of one that its link was handed before it.
    if (parcel === undefined || parcel.index <= (this.latestIndexFor.get(to) ?? -1)) {
      parcel = { index: this.parcels.length, frame, to: [] };
      this.parcels.push(parcel);
      this.latestOfFrame.set(frame, parcel);
    }
    parcel.to.push(to);
    this.latestIndexFor.set(to, parcel.index);
  }

  flush(): void {
    const parcels = this.parcels;
    this.parcels = [];
    this.latestOfFrame.clear();
    this.latestIndexFor.clear();
    for (const { frame, to } of parcels) this.publish(frame, to);
  }
}
