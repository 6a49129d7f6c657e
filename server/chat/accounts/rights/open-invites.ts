import type { Dot } from '../../core/view.ts';
import type { Causality } from './causality.ts';
import type { Grant, Ground } from './grant.ts';

export interface OpenInvite {
  readonly grant: Grant;
  readonly expiresAt: number;
  /** Added to as they arrive. */
  readonly revocations: readonly Dot[];
}

/**
 * The first release did not record which invite a member signed up with. Such an account is void
 * if every invite that it could have used is: nobody is shut out on a guess.
 */
export class OpenInvites implements Ground {
  readonly uses: Grant[] = [];
  private readonly invites: OpenInvite[] = [];
  private readonly voided: OpenInvite[] = [];

  constructor(private readonly causality: Causality) {}

  add(invite: OpenInvite): void {
    const withdraw = (): void => void this.voided.push(invite);
    this.invites.push(invite);
    invite.grant.gifts.push({ ground: this, withdraw });
    if (invite.grant.isVoid) withdraw();
  }

  supports(account: Grant): boolean {
    const isPast = this.causality.before(account);
    const wasOpen = ({ grant, expiresAt, revocations }: OpenInvite): boolean =>
      account.sentAt < expiresAt && isPast(grant) && !revocations.some(isPast);
    return !this.voided.some(wasOpen) || this.invites.some((it) => !it.grant.isVoid && wasOpen(it));
  }
}
