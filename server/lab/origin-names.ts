import type { NamedVector } from '../../shared/lab/snapshot.ts';
import { labelOf } from '../../shared/lab/wording.ts';
import type { LogEvent } from '../../shared/protocol/event.ts';
import { originOf, type Origin } from '../../shared/time/stamp.ts';

const PRIMES = ['', '′', '″', '‴'];

/** Short names for origins: A, A′ and A″ are the first three runs of replica A that wrote. */
export class OriginNames {
  private readonly names = new Map<Origin, string>();
  private readonly runs = new Map<string, number>();

  /** The origin's name, given now if it has none. */
  christen(origin: Origin, replica: string): string {
    const known = this.names.get(origin);
    if (known !== undefined) return known;
    const run = this.runs.get(replica) ?? 0;
    const name = replica + (PRIMES[run] ?? `(${run + 1})`);
    this.runs.set(replica, run + 1);
    this.names.set(origin, name);
    return name;
  }

  /** Such as B2. Undefined for the making of the sample accounts. */
  label({ stamp, seq }: LogEvent): string | undefined {
    const origin = this.names.get(originOf(stamp));
    return origin && labelOf({ origin, seq });
  }

  /** Leaves out the origin that made the sample accounts, which is the same everywhere. */
  vector(entries: Iterable<readonly [Origin, number]>): NamedVector {
    const named: NamedVector = {};
    for (const [origin, seq] of entries) {
      const name = this.names.get(origin);
      if (name !== undefined) named[name] = seq;
    }
    return named;
  }
}
