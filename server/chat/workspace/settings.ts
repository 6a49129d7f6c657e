import { DEFAULT_WORKSPACE_NAME, type Workspace } from '../../../shared/protocol/workspace.ts';
import { Register } from '../core/register.ts';
import type { WorkspaceEvent } from './events.ts';

/** What admins set for everyone. The higher stamp wins, field by field. */
export class Settings {
  readonly name = new Register(DEFAULT_WORKSPACE_NAME);

  apply({ stamp, body }: WorkspaceEvent): void {
    this.name.set(stamp, body.name);
  }

  describe(): Workspace {
    return { name: this.name.value };
  }
}
