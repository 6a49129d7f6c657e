import { Refusal } from '../../../shared/protocol/errors.ts';
import { foldName } from '../../../shared/protocol/fields.ts';
import type { CreateGroup, Group, UpdateGroup } from '../../../shared/protocol/groups.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import {
  isAdmin,
  knownUser,
  requireFreeName,
  requireMember,
  requireReader,
} from '../accounts/permissions.ts';
import type { Directory } from '../channels/permissions.ts';
import { seenBy } from '../core/access.ts';
import { type Actor, idOf } from '../core/actor.ts';
import type { Context } from '../core/context.ts';
import { type RandomBytes, randomId } from '../core/ids.ts';
import { type GROUP_BODIES, type GroupRecord, type GroupTables, knownTo } from './groups.ts';

const tooMany = (message: string): Refusal => new Refusal('invalid_request', message);

export class GroupCommands {
  constructor(
    private readonly context: Context<Directory & GroupTables, typeof GROUP_BODIES>,
    private readonly randomBytes: RandomBytes,
  ) {}

  list(actor: Actor): Group[] {
    const { tables } = this.context;
    requireReader(tables, actor);
    const isSeen = seenBy(tables, actor);
    const known = tables.groups.all().filter(knownTo(tables, actor));
    return known.map((group) => this.describe(group, isSeen));
  }

  get(actor: Actor, reference: string): Group {
    return this.describe(this.known(actor, reference), seenBy(this.context.tables, actor));
  }

  /** For a text that names a group by its ID. */
  nameOf(actor: Actor, id: string): string | undefined {
    const { tables } = this.context;
    const group = tables.groups.get(id);
    return group && knownTo(tables, actor)(group) ? tables.groups.nameOf(id) : undefined;
  }

  create(actor: Actor, { name, members = [] }: CreateGroup): Promise<Group> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      requireMember(tables, actor, 'make a group');
      requireFreeName(tables, name);
      if (tables.groups.all().length >= LIMITS.groups) {
        throw tooMany(`A workspace can have at most ${LIMITS.groups} groups.`);
      }
      const add = this.idsOf(members);
      this.requireRoom(actor, add, add.length);
      const group = randomId('S', this.randomBytes);
      emit('group.create', { group, name, add, by: idOf(actor) });
      return this.get(actor, group);
    });
  }

  update(actor: Actor, reference: string, asked: UpdateGroup): Promise<Group> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      const { id, members } = this.changeable(actor, reference);
      const name = asked.name === tables.groups.nameOf(id) ? undefined : asked.name;
      if (name !== undefined) requireFreeName(tables, name);
      const wanted = new Set(asked.members ? this.idsOf(asked.members) : members.keys());
      for (const user of this.idsOf(asked.add)) wanted.add(user);
      for (const user of this.idsOf(asked.remove)) wanted.delete(user);
      const add = [...wanted].filter((user) => !members.has(user));
      const remove = [...members.keys()].filter((user) => !wanted.has(user));
      // Anyone can leave, whatever limit has been reached.
      if (name ?? add[0]) this.requireRoom(actor, add, wanted.size);
      if (name ?? add[0] ?? remove[0])
        emit('group.update', { group: id, name, add, remove, by: idOf(actor) });
      return this.get(actor, id);
    });
  }

  delete(actor: Actor, reference: string): Promise<Group> {
    return this.context.write((emit) => {
      const group = this.get(actor, this.changeable(actor, reference).id);
      emit('group.update', { group: group.id, deleted: true, by: idOf(actor) });
      return group;
    });
  }

  private known(actor: Actor, reference: string): GroupRecord {
    const { tables } = this.context;
    requireReader(tables, actor);
    const group = tables.groups.get(reference) ?? tables.groups.named(foldName(reference));
    if (group && knownTo(tables, actor)(group)) return group;
    throw new Refusal('not_found', `There is no group ${JSON.stringify(reference)}.`);
  }

  private changeable(actor: Actor, reference: string): GroupRecord {
    const { tables } = this.context;
    requireMember(tables, actor, 'change a group');
    const group = this.known(actor, reference);
    const user = idOf(actor) ?? '';
    if (isAdmin(tables, actor) || group.createdBy === user || group.members.has(user)) return group;
    throw new Refusal('forbidden', 'Only its maker, its members or an admin can change a group.');
  }

  private requireRoom(actor: Actor, add: readonly string[], size: number): void {
    const { tables } = this.context;
    const { groups, users } = tables;
    if (size > LIMITS.groupMembers) {
      throw tooMany(`A group can have at most ${LIMITS.groupMembers} members.`);
    }
    const full = add.find((user) => groups.of(user).length >= LIMITS.groupsPerUser);
    if (full) {
      const most = `${LIMITS.groupsPerUser} groups, which is the most`;
      throw tooMany(`@${users.refTo(full).name} is already in ${most}.`);
    }
    const changes = groups.changesOf(idOf(actor)) + add.length;
    if (changes >= LIMITS.groupChanges && !isAdmin(tables, actor)) {
      throw tooMany('You have made as many changes to groups as one member may. Ask an admin.');
    }
  }

  private idsOf(references: readonly string[] = []): string[] {
    return [...new Set(references.map((each) => knownUser(this.context.tables, each).id))];
  }

  private describe(group: GroupRecord, isSeen: (user: string) => boolean): Group {
    const { id, createdBy } = group;
    return {
      id,
      name: this.context.tables.groups.nameOf(id),
      members: [...group.members.keys()].filter(isSeen).sort(),
      ...(createdBy !== undefined && isSeen(createdBy) && { createdBy }),
    };
  }
}
