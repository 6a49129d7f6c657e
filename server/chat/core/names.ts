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
  /** Those that ask for each name now, earliest first. */
  private readonly claimants = new Map<string, string[]>();
  private readonly contested = new Set<string>();
  /** Made again after a change, at a cost in the number of clashes alone. */
  private suffixed: { names: Map<string, string>; owners: Map<string, string> } | undefined;
  private readonly everClaimedBy = new Map<string, Set<string>>();
  private readonly everClaimed = new Map<string, Set<string>>();

  /** Replaces the ID's earlier claim. */
  claim(id: string, name: string, since: Stamp): void {
    const given = this.claims.get(id)?.name;
    if (given !== undefined) this.list(given, (ids) => ids.filter((other) => other !== id));
    this.claims.set(id, { name, since });
    this.list(name, (ids) => this.earliestFirst([...ids, id]));
    this.everClaimedBy.set(name, (this.everClaimedBy.get(name) ?? new Set<string>()).add(id));
    this.everClaimed.set(id, (this.everClaimed.get(id) ?? new Set<string>()).add(name));
    this.suffixed = undefined;
  }

  nameOf(id: string): string | undefined {
    const name = this.claims.get(id)?.name;
    if (name === undefined || !this.contested.has(name)) return name;
    return this.suffixes().names.get(id) ?? name;
  }

  ownerOf(name: string): string | undefined {
    return this.claimants.get(name)?.[0] ?? this.suffixes().owners.get(name);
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

  private list(name: string, change: (ids: string[]) => string[]): void {
    const ids = change(this.claimants.get(name) ?? []);
    if (ids.length > 0) this.claimants.set(name, ids);
    else this.claimants.delete(name);
    if (ids.length > 1) this.contested.add(name);
    else this.contested.delete(name);
  }

  private earliestFirst(ids: string[]): string[] {
    const since = (id: string): Stamp => this.claims.get(id)?.since ?? '';
    return ids.sort((a, b) => compareStamps(since(a), since(b)));
  }

  /** None takes a name that someone chose. */
  private suffixes(): NonNullable<Names['suffixed']> {
    if (this.suffixed) return this.suffixed;
    const [names, owners] = [new Map<string, string>(), new Map<string, string>()];
    for (const name of this.contested) {
      let suffix = 1;
      for (const id of this.claimants.get(name)?.slice(1) ?? []) {
        while (this.claimants.has(`${name}-${++suffix}`));
        names.set(id, `${name}-${suffix}`);
        owners.set(`${name}-${suffix}`, id);
      }
    }
    return (this.suffixed = { names, owners });
  }
}
