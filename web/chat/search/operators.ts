import type { Channel, SearchQuery } from '../../../shared/client/index.ts';
import { foldName } from '../../../shared/protocol/fields.ts';
import { QUOTED } from '../../../shared/search/query.ts';
import { foldLoosely } from '../../../shared/text/fold.ts';
import { type Directory, nameOf, partnersIn } from '../state/directory.ts';

export const OPERATORS = ['from', 'in', 'has', 'before', 'after', 'on'] as const;
export type Operator = (typeof OPERATORS)[number];

const NAMES = OPERATORS.join('|');
/** Phones put a space after a colon. */
const VALUE = String.raw`\s*["“„«](?<quoted>[^"“”»]*)["“”»]?|(?:\s+(?!(?:${NAMES}):))?(?<bare>\S+)`;
/** A phrase matches too, so that an operator inside one stays text. */
const PHRASE_OR_OPERATOR = new RegExp(
  String.raw`${QUOTED.source}|(?<=^|\s)(?<name>${NAMES}):(?:${VALUE})?`,
  'gi',
);
const DATE = /^(\d{4})(?:[-/](\d\d?)(?:[-/](\d\d?))?)?$/;
const DAYS_AGO = new Map([
  ['today', 0],
  ['yesterday', 1],
]);

export type Request = Omit<Partial<SearchQuery>, 'page' | 'limit'>;

export interface Filter {
  readonly operator: Operator;
  readonly value: string;
  /** Where it stands in what was typed. */
  readonly start: number;
  readonly end: number;
}

export function filtersIn(typed: string): Filter[] {
  return [...typed.matchAll(PHRASE_OR_OPERATOR)].flatMap(({ 0: all, groups = {}, index }) => {
    const { name, quoted, bare } = groups;
    if (name === undefined) return [];
    return {
      operator: name.toLowerCase() as Operator,
      value: (quoted ?? bare ?? '').trim(),
      start: index,
      end: index + all.length,
    };
  });
}

export function without(typed: string, filters: readonly Filter[]): string {
  return filters
    .reduceRight((rest, { start, end }) => rest.slice(0, start) + rest.slice(end + 1), typed)
    .trim();
}

/** What follows `in:` for a channel. A direct message goes by whom it is with. */
export function placeOf(directory: Directory, channel: Channel): string {
  if (channel.kind !== 'direct') return `#${channel.name}`;
  const names = partnersIn(directory, channel).map((id) => nameOf(directory, id));
  return `@${names.sort().join(',')}`;
}

/** The one with that very name, or else the first that differs only as spellings do. */
function named<T>(items: readonly T[], name: string, nameOf: (item: T) => string): T | undefined {
  return [foldName, (text: string) => foldLoosely(foldName(text))]
    .map((fold) => items.find((item) => fold(nameOf(item)) === fold(name)))
    .find(Boolean);
}

const spaced = (name: string): string => foldLoosely(name).trim().replace(/\s+/g, ' ');

export function channelAt(directory: Directory, place: string): Channel | undefined {
  const all = [...directory.channels.values()];
  const direct = all.filter(({ kind }) => kind === 'direct');
  const others = all.filter(({ kind }) => kind !== 'direct');
  const places = place.startsWith('@')
    ? direct
    : place.startsWith('#')
      ? others
      : [...others, ...direct];
  return named(places, place, (channel) => placeOf(directory, channel));
}

/** The start and end of a day, a month or a year, in the reader's time zone. */
function periodOf(value: string, nowMs: number): [start: Date, end: Date] | undefined {
  const daysAgo = DAYS_AGO.get(value.toLowerCase());
  if (daysAgo !== undefined) {
    const now = new Date(nowMs);
    const day = (offset: number): Date =>
      new Date(now.getFullYear(), now.getMonth(), now.getDate() - daysAgo + offset);
    return [day(0), day(1)];
  }
  const [year, month, day] = (DATE.exec(value)?.slice(1) ?? []).filter(Boolean).map(Number);
  if (year === undefined || year < 1970 || year > 9000) return undefined;
  const start = new Date(year, (month ?? 1) - 1, day ?? 1);
  if (start.getMonth() !== (month ?? 1) - 1) return undefined;
  if (month === undefined) return [start, new Date(year + 1, 0)];
  return [start, day === undefined ? new Date(year, month) : new Date(year, month - 1, day + 1)];
}

/** The fields that a filter sets, or what is wrong with it. */
function fieldsOf(
  { operator, value }: Filter,
  directory: Directory,
  nowMs: number,
): Request | string {
  switch (operator) {
    case 'from': {
      const users = [...directory.users.values()];
      const user =
        value.toLowerCase() === 'me' ? directory.me : named(users, value, ({ name }) => name);
      if (user) return { from: user.id };
      const [one, ...others] = users.filter(
        ({ fullName = '' }) => spaced(fullName) === spaced(value),
      );
      if (!one) return `Nobody is called “${value}”.`;
      const choices = [one, ...others].map(({ name }) => `from:@${name}`).join(' or ');
      return others.length > 0
        ? `Several people are called “${value}”. Write ${choices}.`
        : { from: one.id };
    }
    case 'in': {
      const channel = channelAt(directory, value);
      return channel ? { channel: channel.id } : `You have no conversation called “${value}”.`;
    }
    case 'has': {
      const has = (['file', 'link'] as const).find((what) => value.toLowerCase().startsWith(what));
      return has ? { has } : 'Write has:file or has:link.';
    }
    default: {
      const [start, end] = periodOf(value, nowMs)?.map((date) => date.toISOString()) ?? [];
      if (!start) return `After ${operator}: write today, yesterday, or a date as YYYY-MM-DD.`;
      if (operator === 'on') return { since: start, until: end };
      return operator === 'before' ? { until: start } : { since: end };
    }
  }
}

/**
 * What to ask the replica, if anything. Of two filters of one kind, the later counts. Dates of
 * different kinds must all hold.
 */
export function readSearch(
  typed: string,
  directory: Directory,
  nowMs: number,
): { request?: Request; problem?: string } {
  const filters = filtersIn(typed);
  const q = without(typed, filters);
  let request: Request | undefined = q ? { q, prefix: true, phrases: true } : undefined;
  const given = filters.filter(({ value }) => value !== '');
  for (const filter of new Map(given.map((each) => [each.operator, each])).values()) {
    const fields = fieldsOf(filter, directory, nowMs);
    if (typeof fields === 'string') return { problem: fields };
    const since = [request?.since, fields.since].filter(Boolean).sort().at(-1);
    const until = [request?.until, fields.until].filter(Boolean).sort().at(0);
    if (since && until && since >= until) return { problem: 'No day fits all of those dates.' };
    request = { ...request, ...fields, ...(since && { since }), ...(until && { until }) };
  }
  return { request };
}
