import type { Gift, Grant } from '../accounts/rights/grant.ts';
import { Right } from '../accounts/rights/right.ts';
import type { AccountTables } from '../accounts/tables.ts';
import type { ChannelEvent } from './events.ts';

/** Adding someone to a private channel is a grant, which rests on the adder's own membership. */
export class MemberGrants {
  private readonly memberships = new Map<string, Right>();

  constructor(
    private readonly accounts: Pick<AccountTables, 'users' | 'rights'>,
    private readonly changed: (channel: string) => void,
  ) {}

  add(event: ChannelEvent<'member.add'>, notices: Gift['notices']): Grant {
    const { users, rights } = this.accounts;
    const { channel, user, by } = event.body;
    const giver = users.get(by);
    const grant = rights.grantOf(event, giver, giver && this.membership(channel, giver.id));
    this.membership(channel, user).give(grant, notices);
    return grant;
  }

  remove({ stamp, seq, sentAt, body }: ChannelEvent<'member.remove'>): void {
    const { channel, user, by } = body;
    this.membership(channel, user).take({ stamp, seq, sentAt, user, by, change: 'removed' });
  }

  private membership(channel: string, user: string): Right {
    const key = `${channel} ${user}`;
    const right =
      this.memberships.get(key) ??
      new Right(this.accounts.rights, 'removal', () => this.changed(channel));
    this.memberships.set(key, right);
    return right;
  }
}
