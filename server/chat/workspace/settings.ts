import { DEFAULT_WORKSPACE_NAME, type Workspace } from '../../../shared/protocol/workspace.ts';
import { Register } from '../core/register.ts';
import type { Dot } from '../core/view.ts';
import type { WorkspaceEvent } from './events.ts';

export interface RetentionSetting extends Dot {
  readonly days: number | undefined;
  readonly atMs: number;
}

/** What admins set for everyone. The higher stamp wins, field by field. */
export class Settings {
  readonly name = new Register(DEFAULT_WORKSPACE_NAME);
  /** By channel, and under `undefined` for the workspace. */
  readonly retention = new Map<string | undefined, RetentionSetting>();

  get hasRetention(): boolean {
    return [...this.retention.values()].some(({ days }) => days);
  }

  apply({ stamp, seq, kind, body }: WorkspaceEvent): void {
    if (kind === 'workspace.rename') this.name.set(stamp, body.name);
    else if (stamp > (this.retention.get(body.channel)?.stamp ?? '')) {
      this.retention.set(body.channel, { stamp, seq, days: body.days, atMs: body.atMs });
    }
  }

  hasOwnRetention(channel: string): boolean {
    return this.retention.get(channel)?.days !== undefined;
  }

  /** The days that hold in a channel, with the latest event by which an admin chose them. */
  retentionIn(channel: string): RetentionSetting | undefined {
    const [own, general] = [this.retention.get(channel), this.retention.get(undefined)];
    if (own?.days !== undefined) return own;
    return own && general && own.stamp > general.stamp ? { ...own, days: general.days } : general;
  }

  describe(): Workspace {
    return { name: this.name.value, retentionDays: this.retention.get(undefined)?.days ?? 0 };
  }
}
