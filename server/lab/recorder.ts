import { LAB_LIMITS } from '../../shared/lab/limits.ts';
import { lamportTime } from '../../shared/lab/orders.ts';
import type { Outage, Receipt, Trace, TracedMessage, Transfer } from '../../shared/lab/snapshot.ts';
import type { Stamp } from '../../shared/time/stamp.ts';
import type { Landing } from './faulty-link.ts';

/** What became of the latest messages, as seen on the links and at the replicas. */
export class Recorder {
  private readonly messages = new Map<Stamp, TracedMessage>();
  /** By replica and stamp. */
  private readonly receipts = new Map<string, Receipt>();
  private transfers: Transfer[] = [];
  private deliveries: Receipt[] = [];
  private outages: Outage[] = [];

  constructor(private readonly nowMs: () => number) {}

  /** As it stands now. What may yet change is copied, and the rest is shared. */
  get trace(): Trace {
    const receipts = [...this.receipts.values()];
    return {
      messages: [...this.messages.values()],
      transfers: this.transfers.map((each) => (each.endedMs === undefined ? { ...each } : each)),
      receipts: receipts.map((each) => (each.deliveredMs === undefined ? { ...each } : each)),
      outages: this.outages.map((each) => ({ ...each })),
    };
  }

  message(id: Stamp): TracedMessage | undefined {
    return this.messages.get(id);
  }

  receipt(replica: string, id: Stamp): Receipt | undefined {
    return this.receipts.get(replica + id);
  }

  deliveryOrder(replica: string): Stamp[] {
    return this.deliveries.filter((receipt) => receipt.replica === replica).map(({ id }) => id);
  }

  written(message: Omit<TracedMessage, 'writtenMs' | 'lamport'>): void {
    const { id, replica } = message;
    const lamport = lamportTime(message, [...this.messages.values()]);
    const writtenMs = this.nowMs();
    this.messages.set(id, { ...message, writtenMs, lamport });
    this.arrive(replica, id, writtenMs);

    const [oldest] = this.messages.keys();
    if (oldest === undefined || this.messages.size <= LAB_LIMITS.messages) return;
    this.messages.delete(oldest);
    this.transfers = this.transfers.filter((transfer) => transfer.id !== oldest);
    this.forget((receipt) => receipt.id === oldest);
  }

  sent(from: string, to: string, stamps: readonly Stamp[]): Landing {
    const sentMs = this.nowMs();
    const transfers = stamps
      .filter((id) => this.messages.has(id))
      .map((id): Transfer => ({ id, from, to, sentMs, outcome: 'travelling' }));
    this.transfers.push(...transfers);
    this.transfers.splice(0, this.transfers.length - LAB_LIMITS.transfers);

    return (outcome) => {
      const endedMs = this.nowMs();
      for (const transfer of transfers) {
        const isDuplicate = outcome === 'arrived' && !this.arrive(to, transfer.id, endedMs);
        transfer.endedMs = endedMs;
        transfer.outcome = isDuplicate ? 'duplicate' : outcome;
      }
    };
  }

  held(replica: string, id: Stamp): void {
    const receipt = this.receipt(replica, id);
    if (receipt) receipt.held = true;
  }

  delivered(replica: string, id: Stamp): void {
    const nowMs = this.nowMs();
    // An import comes by no link.
    this.arrive(replica, id, nowMs);
    const receipt = this.receipt(replica, id);
    if (!receipt) return;
    receipt.deliveredMs = nowMs;
    this.deliveries.push(receipt);
  }

  /** What it held was only in memory. */
  stopped(replica: string): void {
    this.forget((receipt) => receipt.replica === replica && receipt.deliveredMs === undefined);
    this.outages = [...this.outages, { replica, fromMs: this.nowMs() }].slice(-LAB_LIMITS.outages);
  }

  /** After a restore, a replica has less than it had. */
  started(replica: string, has: (id: Stamp) => boolean): void {
    const outage = this.outages.findLast((each) => each.replica === replica);
    if (outage) outage.toMs = this.nowMs();
    this.forget((receipt) => receipt.replica === replica && !has(receipt.id));
  }

  private forget(isGone: (receipt: Receipt) => boolean): void {
    for (const [key, receipt] of this.receipts) if (isGone(receipt)) this.receipts.delete(key);
    this.deliveries = this.deliveries.filter((receipt) => !isGone(receipt));
  }

  /** Returns whether the message is new to that replica. */
  private arrive(replica: string, id: Stamp, arrivedMs: number): boolean {
    if (this.receipt(replica, id) || !this.messages.has(id)) return false;
    this.receipts.set(replica + id, { id, replica, arrivedMs, held: false });
    return true;
  }
}
