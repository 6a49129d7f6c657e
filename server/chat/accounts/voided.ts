import type { Voided } from '../../../shared/protocol/accounts.ts';
import { isoTime } from '../core/events.ts';
import type { AccountTables } from './tables.ts';

/** What users lack because a grant was void, and nobody has put right since. By user ID. */
export function listVoided({ users, rights }: AccountTables): Voided[] {
  const causes = rights.causes();
  if (causes.size === 0) return [];
  return users.page('', Infinity).flatMap((user) => {
    const lost = [
      ['account', user.active.lostGrant()],
      ['admin', user.admin.lostGrant()],
      ['password', user.password.lostGrant()],
    ] as const;
    return lost.flatMap(([what, grant]) => {
      const cause = grant && causes.get(grant);
      if (!cause) return [];
      const removal = { user: cause.user, change: cause.change, by: cause.by };
      const given = { grantedBy: grant.by, grantedAt: isoTime(grant.sentAt) };
      return { user: user.id, what, ...given, removal: { ...removal, at: isoTime(cause.sentAt) } };
    });
  });
}
