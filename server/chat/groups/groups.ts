// Named sets of people. A group opens no channel: it only says whom a mention is for.
//
// Of concurrent changes to its name, or to one person's place in it, the higher stamp wins. A removal
// of the group is final. People and groups share one namespace, and when both take a name on replicas
// that are apart the person keeps it, since they sign in by it: the group is then `name-group`.
import { z } from 'zod';
import { idSchema } from '../../../shared/protocol/fields.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Users } from '../accounts/users.ts';
import { seenBy, type AccessFacts } from '../core/access.ts';
import type { Actor } from '../core/actor.ts';
import { anyBody, type EventOf, flagSchema } from '../core/events.ts';
import { Names } from '../core/names.ts';
import { Register } from '../core/register.ts';
import { BELOW_ALL, type Dot, higher } from '../core/view.ts';

const change = anyBody.extend({
  group: idSchema,
  add: z.array(idSchema).optional(),
  by: idSchema.optional(),
});

export const GROUP_BODIES = {
  'group.create': change.extend({ name: z.string() }),
  'group.update': change.extend({
    name: z.string().optional(),
    remove: z.array(idSchema).optional(),
    deleted: flagSchema,
  }),
};

const GAVE_WAY = '-group';

export interface GroupRecord {
  readonly id: string;
  readonly createdBy: string | undefined;
  readonly chosenName: Register<string>;
  /** For each member, the events that added them since they were last removed. */
  readonly members: Map<string, Dot[]>;
  readonly removedAt: Map<string, Stamp>;
}

export interface GroupTables {
  readonly groups: Groups;
}

export class Groups {
  private readonly names = new Names();
  private readonly byId = new Map<string, GroupRecord>();
  private readonly byMember = new Map<string, Set<string>>();
  private readonly changesBy = new Map<string | undefined, number>();

  constructor(private readonly users: Users) {
    users.isNameOfGroup = (name) => this.named(name) !== undefined;
  }

  apply({ stamp, seq, kind, body }: EventOf<typeof GROUP_BODIES>): void {
    const { group: id, name, add = [], by } = body;
    const { remove = [], deleted } = kind === 'group.update' ? body : {};
    this.changesBy.set(by, this.changesOf(by) + 1 + add.length + remove.length);
    if (kind === 'group.create' && !this.byId.has(id)) {
      const people = { members: new Map(), removedAt: new Map() };
      this.byId.set(id, { id, createdBy: by, chosenName: new Register(''), ...people });
    }
    const group = this.byId.get(id);
    if (!group) return;
    const { members, removedAt, chosenName } = group;
    if (chosenName.set(stamp, name)) this.names.claim(id, chosenName.value, stamp);
    for (const user of deleted ? members.keys() : remove) {
      removedAt.set(user, higher(stamp, removedAt.get(user) ?? BELOW_ALL));
      const later = members.get(user)?.filter((added) => added.stamp > stamp);
      this.place(group, user, (!deleted && later) || []);
    }
    if (deleted) {
      this.byId.delete(id);
      // Nobody can type this, so the name is free again.
      return this.names.claim(id, id, stamp);
    }
    const added = { stamp, seq };
    for (const user of add) {
      if (stamp > (removedAt.get(user) ?? BELOW_ALL))
        this.place(group, user, [...(members.get(user) ?? []), added]);
    }
  }

  get(id: string | undefined): GroupRecord | undefined {
    return id === undefined ? undefined : this.byId.get(id);
  }

  /** By a folded name. */
  named(name: string): GroupRecord | undefined {
    const chosen = name.endsWith(GAVE_WAY) ? name.slice(0, -GAVE_WAY.length) : name;
    const id = this.names.ownerOf(name) ?? this.names.ownerOf(chosen);
    return id !== undefined && this.nameOf(id) === name ? this.get(id) : undefined;
  }

  nameOf(id: string): string {
    const name = this.names.nameOf(id) ?? id;
    return this.users.names.ownerOf(name) ? name + GAVE_WAY : name;
  }

  /** In ID order. */
  all(): GroupRecord[] {
    return [...this.byId.values()].sort((a, b) => (a.id < b.id ? -1 : 1));
  }

  /** The IDs of a user's groups. */
  of(user: string): string[] {
    return [...(this.byMember.get(user) ?? [])];
  }

  /** What one user has ever added to every replica's memory. */
  changesOf(user: string | undefined): number {
    return this.changesBy.get(user) ?? 0;
  }

  private place({ id, members }: GroupRecord, user: string, adds: Dot[]): void {
    const own = this.byMember.get(user) ?? new Set<string>();
    this.byMember.set(user, own);
    own[adds[0] ? 'add' : 'delete'](id);
    if (adds[0]) members.set(user, adds);
    else members.delete(user);
  }
}

/** A guest knows only of the groups that have someone whom they know. Good until the next commit. */
export function knownTo(facts: AccessFacts, actor: Actor): (group: GroupRecord) => boolean {
  if (actor.kind === 'operator' || !facts.users.get(actor.user)?.confinedTo) return () => true;
  const isSeen = seenBy(facts, actor);
  const known = new Map<GroupRecord, boolean>();
  return (group) => {
    if (!known.has(group)) known.set(group, [...group.members.keys()].some(isSeen));
    return known.get(group) === true;
  };
}
