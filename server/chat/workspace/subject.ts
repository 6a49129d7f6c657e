import type { AccountTables } from '../accounts/tables.ts';
import { Context } from '../core/context.ts';
import { snapshotLine, type Subject } from '../core/subject.ts';
import { WORKSPACE_BODIES } from './events.ts';
import { Settings } from './settings.ts';
import { WorkspaceCommands, type WorkspaceTables } from './workspace-commands.ts';

/** The settings of the workspace as a whole. */
export const workspaceSubject: Subject<
  typeof WORKSPACE_BODIES,
  AccountTables,
  WorkspaceTables,
  { readonly workspace: WorkspaceCommands }
> = {
  bodies: WORKSPACE_BODIES,
  isDirectory: true,
  open: () => ({ workspace: new Settings() }),
  apply: ({ workspace }, event) => workspace.apply(event),
  serve: (services) => ({ workspace: new WorkspaceCommands(new Context(services)) }),
  notices: ({ workspace }, { stamp }) => [
    {
      stamp,
      event: { kind: 'workspace.updated', workspace: workspace.describe() },
      audience: { to: 'everyone' },
    },
  ],
  snapshot: ({ workspace }) => [
    snapshotLine('workspace', workspace.describe()),
    ...[...workspace.retention].map((each) => snapshotLine('retention', each)).sort(),
  ],
};
