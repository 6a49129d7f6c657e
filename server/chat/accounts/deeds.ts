import { type Audited, type Deed, did, listed, places, quoted, words } from '../core/deeds.ts';
import { isoTime } from '../core/events.ts';
import type { ACCOUNT_BODIES, AccountEvent } from './events.ts';
import type { AccountTables } from './tables.ts';

const ending = (until: number | undefined): string =>
  until === undefined ? '' : `, until ${isoTime(until)}`;

/** Who made a bot is told by the token or webhook that comes next. */
function joined(
  { user, bot, admin, invite = '' }: AccountEvent<'user.create'>['body'],
  { credentials }: AccountTables,
  terms: Deed['words'] = [],
): Deed {
  if (bot) return did('bots', 'bot.create', user)`was added as a bot${terms}`;
  const grant = credentials.issued(invite)?.grant;
  const source = grant ? words`, invited by ${grant.by ? { user: grant.by } : 'the operator'}` : '';
  const role = admin ? 'an admin' : terms.length > 0 ? 'a guest' : 'a member';
  return did('access', 'user.create', user)`joined as ${role}${terms}${source}`;
}

/** Signing in and out are not deeds: they give nobody more than they had. */
export const ACCOUNT_DEEDS: Audited<typeof ACCOUNT_BODIES, AccountTables> = {
  'user.create': (body, tables) => joined(body, tables),
  'guest.create': (body, tables) => {
    const given = body.channels.length > 0 ? words` with ${places(body.channels)}` : '';
    return joined(body, tables, [given, ending(body.until)]);
  },

  'user.update'({ user, admin, deactivated, by }, { users }) {
    const changes = Object.entries({
      deactivate: deactivated === true && words`deactivated ${{ user }}`,
      demote: admin === false && words`took the admin’s rights of ${{ user }}`,
      promote: admin === true && words`made ${{ user }} an admin`,
      reactivate: deactivated === false && words`reactivated ${{ user }}`,
    }).filter(([, said]) => said);
    const topic = users.get(user)?.bot ? 'bots' : 'access';
    const action = `user.${changes[0]?.[0] ?? 'update'}`;
    return did(topic, action, by)`${listed(changes.map(([, said]) => said))}`;
  },

  'guest.update'({ user, add = [], remove = [], until, member, by }) {
    if (member) return did('access', 'guest.promote', by)`made the guest ${{ user }} a member`;
    const changes = listed([
      add.length > 0 && words`added ${places(add)}`,
      remove.length > 0 && words`removed ${places(remove)}`,
      until !== undefined && (until === null ? 'no end' : `until ${isoTime(until)}`),
    ]);
    return {
      ...did('access', 'guest.update', by)`changed the guest ${{ user }}: ${changes}`,
      isRemoval: add.length === 0 && until === undefined,
    };
  },

  'user.password'({ user, by, claim }) {
    if (by !== user) return did('access', 'password.reset', by)`reset the password of ${{ user }}`;
    return claim
      ? did('access', 'link.use', by)`claimed their account with a personal link`
      : did('access', 'password.change', by)`changed their password`;
  },
  'user.link': ({ user, expiresAt, by }) =>
    expiresAt > 0
      ? did('access', 'link.create', by)`made a personal link for ${{ user }}`
      : did('access', 'link.cancel', by)`cancelled the personal link of ${{ user }}`,
  'user.identity': ({ user }) => did('access', 'sign-on.link', user)`linked single sign-on`,
  'user.unlink': ({ user, by }) =>
    did('access', 'sign-on.unlink', by)`unlinked the single sign-on of ${{ user }}`,
  'user.profile': false,

  'credential.issue'({ kind, user = '', channel = '', admin, by }) {
    switch (kind) {
      case 'session':
        return false;
      case 'invite':
        return did(
          'access',
          'invite.create',
          by,
        )`made an invite for ${admin ? 'an admin' : 'members'}`;
      case 'bot':
        return did('bots', 'token.create', by)`gave ${{ user }} a token`;
      case 'webhook':
        return did('bots', 'webhook.create', by)`gave ${{ user }} a webhook to ${{ channel }}`;
    }
  },
  'guest.invite': ({ channels, until, by }) =>
    did(
      'access',
      'invite.create',
      by,
    )`made an invite for guests of ${places(channels)}${ending(until)}`,
  'reader.issue': ({ user, by }) =>
    did('bots', 'token.create', by)`gave ${{ user }} a read-only token`,
  'site.session': false,
  'agent.issue': ({ user, name, readOnly }) =>
    did(
      'bots',
      'agent.create',
      user,
    )`gave their agent ${quoted(name)} a ${readOnly ? 'read-only ' : ''}token`,

  'credential.revoke'({ credential, by }, { credentials }) {
    const record = credentials.get(credential);
    const user = record?.user ?? '';
    switch (record?.kind) {
      case undefined:
        return false;
      case 'session':
        if (record.agent !== null)
          return did(
            'bots',
            'agent.revoke',
            by,
          )`revoked the token of ${quoted(record.agent)}, an agent of ${{ user }}`;
        return by !== user && did('access', 'session.end', by)`ended a session of ${{ user }}`;
      case 'invite':
        // An admin's invite is ended by the account that it makes.
        return did(
          'access',
          'invite.end',
          by,
        )`ended the ${record.admin ? 'admin’s ' : ''}invite made at ${isoTime(record.createdAt)}`;
      case 'bot':
        return did('bots', 'token.revoke', by)`revoked a token of ${{ user }}`;
      case 'webhook':
        return did('bots', 'webhook.revoke', by)`revoked a webhook of ${{ user }}`;
    }
  },
};
