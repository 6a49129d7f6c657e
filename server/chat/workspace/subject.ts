import { counted } from '../../../shared/wording.ts';
import type { AccountTables } from '../accounts/tables.ts';
import { Context } from '../core/context.ts';
import { did, quoted } from '../core/deeds.ts';
import { snapshotLine, type Subject } from '../core/subject.ts';
import { WORKSPACE_BODIES } from './events.ts';
import { Settings, type WorkspaceTables } from './settings.ts';
import { WorkspaceCommands } from './workspace-commands.ts';

/** The settings of the workspace as a whole. */
export const workspaceSubject: Subject<
  typeof WORKSPACE_BODIES,
  AccountTables,
  WorkspaceTables,
  { readonly workspace: WorkspaceCommands }
> = {
  bodies: WORKSPACE_BODIES,
  audiences: {
    'workspace.rename': 'everyone',
    'workspace.passkeys': 'everyone',
    'retention.set': ({ channel }) => (channel ? { to: 'channel', channel } : { to: 'everyone' }),
  },
  audited: {
    'workspace.rename': ({ name, by }) =>
      did('settings', 'workspace.rename', by)`named the workspace ${quoted(name)}`,
    'workspace.passkeys': ({ required, domain, by }) =>
      did(
        'settings',
        'passkey.policy',
        by,
      )`required a passkey of ${required}${domain ? `, for ${domain}` : ''}`,
    'retention.set'({ channel, days, by }) {
      const span = days ? counted(days, 'day') : days === 0 ? 'for ever' : 'that of the workspace';
      return did(
        'retention',
        'retention.set',
        by,
      )`set retention in ${channel ? { channel } : 'the workspace'} to ${span}`;
    },
  },
  revoking: ['workspace.passkeys'],
  isDirectory: true,
  open: ({ users }) => ({ workspace: new Settings(users) }),
  apply: ({ workspace }, event) => workspace.apply(event),
  serve: (services) => ({ workspace: new WorkspaceCommands(new Context(services)) }),
  notices: ({ workspace }, { stamp }) => workspace.notices(stamp),
  snapshot: ({ workspace }) => [
    snapshotLine('workspace', workspace.describe()),
    ...workspace
      .allRetention()
      .map((each) => snapshotLine('retention', each))
      .sort(),
  ],
};
