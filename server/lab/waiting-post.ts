import type { PostOptions } from '../../shared/lab/commands.ts';
import type { WaitView } from '../../shared/lab/snapshot.ts';
import type { Stamp } from '../../shared/time/stamp.ts';
import type { Machine } from './machine.ts';

/** A post that is stored, and whose writer is waiting for `commitWait` or `copies`. */
export class WaitingPost {
  private latest: WaitView;

  constructor(
    private readonly machine: Machine,
    id: Stamp,
    { commitWait = false, copies }: PostOptions,
    private readonly cluster: { readonly running: readonly Machine[]; nowMs(): number },
  ) {
    const asked = { id, replica: machine.name, commitWait, wantedCopies: copies };
    this.latest = { ...asked, askedMs: cluster.nowMs(), copies: 0, intervals: {} };
    void this.wait();
  }

  /** Once there is an answer, this stays as it was then. */
  get view(): WaitView {
    if (this.latest.answer || !this.machine.isRunning) return this.latest;
    const { replica } = this.machine.server;
    const { peers } = replica.insides.time.workings();
    const trueMs = (peer: string): number | undefined =>
      this.cluster.running.find(({ name }) => name === peer)?.status().clock.logicalMs;
    return (this.latest = {
      ...this.latest,
      copies: replica.copies(this.latest.id),
      intervals: Object.fromEntries(
        peers.map(({ name, interval }) => [name, { ...interval, trueMs: trueMs(name) }]),
      ),
    });
  }

  private async wait(): Promise<void> {
    const { id, commitWait, wantedCopies = 0 } = this.latest;
    const { replica } = this.machine.server;
    const [copies, hasPassed] = await Promise.all([
      replica.waitForCopies(id, wantedCopies),
      !commitWait || replica.commitWait(id),
    ]);
    const isMet = hasPassed && copies >= wantedCopies;
    this.latest = { ...this.view, answer: { atMs: this.cluster.nowMs(), isMet } };
  }
}
