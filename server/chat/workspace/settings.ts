import type { PasskeyPolicy } from '../../../shared/protocol/passkeys.ts';
import { DEFAULT_WORKSPACE_NAME, type Workspace } from '../../../shared/protocol/workspace.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { GrantedValue } from '../accounts/rights/granted-value.ts';
import type { Users } from '../accounts/users.ts';
import type { Notice } from '../core/notices.ts';
import { Register } from '../core/register.ts';
import type { Dot } from '../core/view.ts';
import type { WorkspaceEvent } from './events.ts';

export interface WorkspaceTables {
  readonly workspace: Settings;
}

export interface RetentionSetting extends Dot {
  readonly days: number | undefined;
  readonly atMs: number;
}

/** What admins set for everyone. The higher stamp wins, field by field. */
export class Settings {
  readonly name = new Register(DEFAULT_WORKSPACE_NAME);
  /** By channel, and under `undefined` for the workspace. */
  private readonly choices = new Map<string | undefined, GrantedValue<RetentionSetting>>();
  private readonly passkeys = new GrantedValue<PasskeyPolicy>();

  constructor(private readonly users: Pick<Users, 'adminGrant'>) {}

  get hasRetention(): boolean {
    return this.allRetention().some(([, setting]) => setting?.days);
  }

  get passkeyPolicy(): PasskeyPolicy | undefined {
    return this.passkeys.standing?.value;
  }

  apply(event: WorkspaceEvent): void {
    const { stamp, seq, kind, body } = event;
    if (kind === 'workspace.rename') return void this.name.set(stamp, body.name);
    // An admin who was being removed must not go on erasing, or letting in, so these can be void as a grant can.
    const grant = this.users.adminGrant(event);
    grant.gifts.push({ notices: (cause) => this.notices(cause) });
    if (kind === 'workspace.passkeys') {
      return this.passkeys.set(grant, { required: body.required, domain: body.domain });
    }
    const setting = { stamp, seq, days: body.days, atMs: body.atMs };
    const choice = this.choices.get(body.channel) ?? new GrantedValue();
    choice.set(grant, setting);
    this.choices.set(body.channel, choice);
  }

  allRetention(): [channel: string | undefined, RetentionSetting | undefined][] {
    return [...this.choices.keys()].map((channel) => [channel, this.standing(channel)]);
  }

  hasOwnRetention(channel: string): boolean {
    return this.standing(channel)?.days !== undefined;
  }

  /** The days that hold in a channel, with the latest event by which an admin chose them. */
  retentionIn(channel: string): RetentionSetting | undefined {
    const [own, general] = [this.standing(channel), this.standing(undefined)];
    if (own?.days !== undefined) return own;
    return own && general && own.stamp > general.stamp ? { ...own, days: general.days } : general;
  }

  describe(): Workspace {
    const passkeys = this.passkeyPolicy;
    const retentionDays = this.standing(undefined)?.days ?? 0;
    return { name: this.name.value, retentionDays, ...(passkeys && { passkeys }) };
  }

  notices(stamp: Stamp): Notice[] {
    const event = { kind: 'workspace.updated', workspace: this.describe() } as const;
    return [{ stamp, event, audience: { to: 'everyone' } }];
  }

  private standing(channel: string | undefined): RetentionSetting | undefined {
    return this.choices.get(channel)?.standing?.value;
  }
}
