import type { CreateGroup, Group, UpdateGroup } from '../../protocol/groups.ts';
import { path } from '../http.ts';
import { RouteGroup } from '../requester.ts';

export abstract class GroupRoutes extends RouteGroup {
  groups(): Promise<Group[]> {
    return this.requester.field('groups', 'GET', '/v1/groups');
  }

  createGroup(body: CreateGroup): Promise<Group> {
    return this.requester.field('group', 'POST', '/v1/groups', { body, once: true });
  }

  updateGroup(group: string, body: UpdateGroup): Promise<Group> {
    const once = body.name !== undefined;
    return this.requester.field('group', 'PATCH', path`/v1/groups/${group}`, { body, once });
  }

  deleteGroup(group: string): Promise<Group> {
    return this.requester.field('group', 'DELETE', path`/v1/groups/${group}`, { once: true });
  }
}
