import { updateProfileSchema } from '../../../shared/protocol/accounts.ts';
import { foldName } from '../../../shared/protocol/fields.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { derivedId } from '../../chat/core/ids.ts';
import {
  type Destination,
  type DirectoryChange,
  FreeNames,
  isValidName,
  LINK_KIND,
  validName,
} from './destination.ts';
import type { SlackUser } from './listing.ts';
import type { Report } from './report.ts';

export interface Account {
  readonly id: string;
  readonly name: string;
}

/** The operator's word that someone in Slack, by name or ID, is an account here. */
export type Sameness = readonly [slack: string, here: string];

/** So that replicas which import apart from each other make the same account. */
const accountIdOf = (slackId: string): string => derivedId('U', ['slack', slackId]);

/** Those fields that are valid here. */
function profileOf(user: SlackUser): Partial<Record<'fullName' | 'title' | 'timeZone', string>> {
  const fields = (['fullName', 'title', 'timeZone'] as const).flatMap((field) => {
    const given = [...(user[field] ?? '').replace(/[\s\p{Cc}]+/gu, ' ')].slice(
      0,
      LIMITS.profileChars,
    );
    const value = updateProfileSchema.shape[field].safeParse(given.join('')).data;
    return value ? [[field, value] as const] : [];
  });
  return Object.fromEntries(fields);
}

/** Each keeps the name by which they were mentioned, if it is valid here and is theirs alone. */
function withDisplayNames(users: readonly SlackUser[]): SlackUser[] {
  const claims = new Map<string, number>();
  for (const { name, displayName = '' } of users.filter(({ isDeleted }) => !isDeleted)) {
    for (const claim of new Set([name, displayName].map(foldName))) {
      claims.set(claim, (claims.get(claim) ?? 0) + 1);
    }
  }
  return users.map((user) => {
    const { displayName = '', isDeleted } = user;
    const others = (claims.get(foldName(displayName)) ?? 0) - Number(!isDeleted);
    return isValidName(displayName) && others === 0 ? { ...user, name: displayName } : user;
  });
}

/** Finds or makes the account of each Slack user and bot. A name alone never picks an account. */
export class People {
  private readonly accounts = new Map<string, Account>();
  private readonly names: FreeNames;

  constructor(
    private readonly destination: Destination,
    private readonly report: Report,
  ) {
    this.names = new FreeNames(destination.users.names);
  }

  addListed(users: readonly SlackUser[], same: readonly Sameness[]): void {
    for (const pair of same) this.identify(users, pair);
    const listed = withDisplayNames(users).sort(
      (a, b) => Number(a.isDeleted) - Number(b.isDeleted),
    );
    for (const user of this.names.inTurn(listed, ({ name }) => name)) this.add(user);
    for (const { id, botId } of users) {
      const account = this.accounts.get(id);
      if (account && botId) this.accounts.set(botId, account);
    }
  }

  /** Someone that no list has, such as a member of another organisation, is made deactivated. */
  get(slackId: string, describe?: () => SlackUser): Account {
    const known = this.accounts.get(slackId) ?? this.recall(slackId);
    if (known) return known;
    const user = describe?.() ?? { id: slackId, name: '' };
    const isBot = user.isBot || slackId === 'USLACKBOT';
    const shown = isValidName(user.displayName ?? '') ? user.displayName : undefined;
    const name = shown || user.name || (slackId === 'USLACKBOT' ? 'slackbot' : `slack-${slackId}`);
    const account = this.add({ ...user, name, isBot, isDeleted: !isBot });
    if (!isBot) this.report.notes.add('not in users.json, so made deactivated', account.name);
    return account;
  }

  private recall(slackId: string): Account | undefined {
    const { users, links } = this.destination;
    const user = users.get(links.get(slackId) ?? accountIdOf(slackId));
    if (user) this.accounts.set(slackId, users.refTo(user.id));
    return this.accounts.get(slackId);
  }

  private identify(users: readonly SlackUser[], [slack, here]: Sameness): void {
    const refuse = (why: string): Error => new Error(`--user ${slack}=${here}: ${why}`);
    const name = slack.replace(/^@/, '').toLowerCase();
    const byName = users.filter((each) => each.id === slack || each.name.toLowerCase() === name);
    const byDisplayName = users.filter((each) => each.displayName?.toLowerCase() === name);
    const [user, rival] = byName.length > 0 ? byName : byDisplayName;
    if (!user) throw refuse('the export lists nobody with that name or ID');
    if (rival) throw refuse(`give the ID, since both ${user.id} and ${rival.id} have that name`);
    const account = this.destination.users.find(here);
    if (!account) throw refuse(`there is no account called ${here} here`);
    const earlier = this.accounts.get(user.id) ?? this.recall(user.id);
    if (earlier?.id === account.id) return;
    if (earlier) throw refuse(`${slack} has already been imported as ${earlier.name}`);
    this.accounts.set(user.id, this.destination.users.refTo(account.id));
    this.destination.additions.push([
      { kind: LINK_KIND, body: { slack: user.id, id: account.id } },
    ]);
    this.report.notes.add('taken to be accounts that were here', `${user.name} as ${here}`);
  }

  private add(user: SlackUser): Account {
    const known = this.accounts.get(user.id) ?? this.recall(user.id);
    if (known) return known;
    const { destination, report } = this;
    const wanted = validName(user.name, `slack-${user.id}`);
    const account = { id: accountIdOf(user.id), name: this.names.take(wanted, { isPerson: true }) };
    this.accounts.set(user.id, account);

    const { id, name } = account;
    const profile = profileOf(user);
    const changes: DirectoryChange[] = [
      { kind: 'user.create', body: { user: id, name, bot: user.isBot || undefined } },
    ];
    if (Object.keys(profile).length > 0) {
      changes.push({ kind: 'user.profile', body: { user: id, ...profile } });
    }
    if (user.isDeleted) {
      changes.push({ kind: 'user.update', body: { user: id, deactivated: true } });
    }
    destination.additions.push(changes);

    report.count(user.isBot ? 'bots' : 'people');
    if (name !== wanted) {
      const reason = 'given another name, as theirs is taken (see --user, if it is theirs)';
      report.notes.add(reason, `${user.name} as ${name}`);
    }
    if (user.isGuest && !user.isDeleted) {
      report.notes.add('guests, who will see every public channel if they claim an account', name);
    }
    return account;
  }
}
