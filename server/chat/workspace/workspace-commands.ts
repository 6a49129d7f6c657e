import type { UpdateWorkspace, Workspace } from '../../../shared/protocol/workspace.ts';
import { requireAdmin, requireReader } from '../accounts/permissions.ts';
import type { AccountTables } from '../accounts/tables.ts';
import { type Actor, idOf } from '../core/actor.ts';
import type { Context } from '../core/context.ts';
import type { WORKSPACE_BODIES } from './events.ts';
import type { WorkspaceTables } from './settings.ts';

export class WorkspaceCommands {
  constructor(
    private readonly context: Context<AccountTables & WorkspaceTables, typeof WORKSPACE_BODIES>,
  ) {}

  get(actor: Actor): Workspace {
    const { tables } = this.context;
    requireReader(tables, actor);
    return tables.workspace.describe();
  }

  update(actor: Actor, { name }: UpdateWorkspace): Promise<Workspace> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      requireAdmin(tables, actor, 'change the workspace');
      if (name !== undefined && name !== tables.workspace.name.value) {
        emit('workspace.rename', { name, by: idOf(actor) });
      }
      return tables.workspace.describe();
    });
  }
}
