import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Origin } from '../../../shared/time/stamp.ts';
import { pick, type Random } from '../random.ts';

/** The most places kept for lost links. The rest stay open to what neighbours tell us. */
const LOST_ADDRESSES = LIMITS.spareAddresses / 3;

export interface AddressEntry {
  readonly address: string;
  /** Given by the operator, and so never forgotten. */
  readonly isContact: boolean;
  /** A contact that is dialled sparingly, and of which nobody else is told. */
  isMetered?: boolean;
  /** Who answered there last. It may be ourselves, or a peer that we know by another address. */
  origin?: Origin;
  /** Since when a link that we did not choose to end has been down. */
  lostAtMs?: number;
  /** When a link to it was last ended as not needed. */
  releasedAtMs?: number;
  /** When a dial that has not yet ended began. */
  dialledAtMs?: number;
  restUntilMs: number;
  failures: number;
  fault?: string;
}

/** A bounded sample of places where replicas have been. Every entry is only a hint. */
export class AddressBook {
  private readonly entries = new Map<string, AddressEntry>();

  constructor(private readonly random: Random) {}

  all(): AddressEntry[] {
    return [...this.entries.values()];
  }

  get(address: string | undefined): AddressEntry | undefined {
    return address === undefined ? undefined : this.entries.get(address);
  }

  add(address: string, isContact = false): AddressEntry {
    const entry = this.get(address) ?? { address, isContact, restUntilMs: -Infinity, failures: 0 };
    this.entries.set(address, entry);
    return entry;
  }

  /** Dead addresses go first. Recently lost links stay: they lead back across a partition. */
  trim(isInUse: (entry: AddressEntry) => boolean): void {
    const spares = this.all().filter((entry) => !entry.isContact && !isInUse(entry));
    const kept = spares
      .filter((entry) => entry.lostAtMs !== undefined)
      .sort((a, b) => (b.lostAtMs ?? 0) - (a.lostAtMs ?? 0))
      .slice(0, LOST_ADDRESSES);
    let candidates = spares.filter((entry) => !kept.includes(entry));
    for (let excess = spares.length - LIMITS.spareAddresses; excess > 0; excess--) {
      const dead = candidates.filter((entry) => entry.failures > 0);
      const evicted = pick(this.random, dead.length > 0 ? dead : candidates);
      if (evicted) this.entries.delete(evicted.address);
      candidates = candidates.filter((entry) => entry !== evicted);
    }
  }
}
