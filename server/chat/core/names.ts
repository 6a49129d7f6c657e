import { compareStamps, type Stamp } from '../../../shared/time/stamp.ts';

interface Claim {
  readonly name: string;
  readonly since: Stamp;
}

const SUFFIX = /-\d+$/;

/**
 * Gives every ID a name of its own, as a function of the claims alone. Of those that claim one
 * name, the earliest gets it, and the others get `name-2`, `name-3` and so on.
 */
export class Names {
  private readonly claims = new Map<string, Claim>();
  private readonly names = new Map<string, string>();
  private readonly owners = new Map<string, string>();
  private readonly everClaimedBy = new Map<string, Set<string>>();
  private readonly everClaimed = new Map<string, Set<string>>();
  private stale = false;

  /** Replaces the ID's earlier claim. */
  claim(id: string, name: string, since: Stamp): void {
    this.stale ||= this.claims.has(id) || this.owners.has(name);
    this.claims.set(id, { name, since });
    this.everClaimedBy.set(name, (this.everClaimedBy.get(name) ?? new Set<string>()).add(id));
    this.everClaimed.set(id, (this.everClaimed.get(id) ?? new Set<string>()).add(name));
    if (!this.stale) this.assign(id, name);
  }

  nameOf(id: string): string | undefined {
    if (this.stale) this.reassign();
    return this.names.get(id);
  }

  ownerOf(name: string): string | undefined {
    if (this.stale) this.reassign();
    return this.owners.get(name);
  }

  /** Those that ask for this name, or once did. */
  claimantsOf(name: string): string[] {
    return [...(this.everClaimedBy.get(name) ?? [])].sort();
  }

  /** The ID, then all whose suffix its claims may have changed. */
  affectedBy(id: string): string[] {
    const rivals = [...(this.everClaimed.get(id) ?? [])]
      .flatMap((name) => [name, name.replace(SUFFIX, '')])
      .map((name) => this.claimantsOf(name))
      .filter((claimants) => claimants.length > 1);
    return [...new Set([id, ...rivals.flat()])];
  }

  private assign(id: string, name: string): void {
    this.names.set(id, name);
    this.owners.set(name, id);
  }

  private reassign(): void {
    this.names.clear();
    this.owners.clear();
    const claims = [...this.claims].sort(([, a], [, b]) => compareStamps(a.since, b.since));
    for (const [id, { name }] of claims) {
      if (!this.owners.has(name)) this.assign(id, name);
    }
    // Suffixes come last, so that none takes a name that someone chose.
    for (const [id, { name }] of claims.filter(([loser]) => !this.names.has(loser))) {
      let suffix = 2;
      while (this.owners.has(`${name}-${suffix}`)) suffix++;
      this.assign(id, `${name}-${suffix}`);
    }
    this.stale = false;
  }
}
