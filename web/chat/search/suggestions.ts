import { activeUsers, type Directory, sortedChannels, sortedUsers } from '../state/directory.ts';
import { rank } from '../text/completion.ts';
import { filtersIn, type Operator, OPERATORS, placeOf } from './operators.ts';

const MAX_SUGGESTIONS = 6;
/** One letter starts too many words to be taken for the start of an operator. */
const MIN_OPERATOR_CHARS = 2;

const HINTS: Record<Operator, string> = {
  from: 'Written by someone',
  in: 'In a channel, or a direct message',
  has: 'With a file, or a link',
  before: 'Before a day',
  after: 'After a day',
  on: 'On a day, or in a month',
};

export interface Suggestion {
  readonly label: string;
  readonly hint?: string;
  /** All that the field holds once it is taken. */
  readonly typed: string;
}

function valuesOf(operator: Operator, directory: Directory, nowMs: number): string[] {
  switch (operator) {
    case 'from': {
      const users = new Set([...activeUsers(directory), ...sortedUsers(directory)]);
      return ['me', ...[...users].map(({ name }) => `@${name}`)];
    }
    case 'in':
      return sortedChannels(directory).map((channel) => placeOf(directory, channel));
    case 'has':
      return ['file', 'link'];
    default: {
      const now = new Date(nowMs);
      const dayOf = (daysAgo: number): string =>
        new Date(Date.UTC(now.getFullYear(), now.getMonth(), now.getDate() - daysAgo))
          .toISOString()
          .slice(0, 10);
      return ['today', 'yesterday', dayOf(7), dayOf(0).slice(0, 7), dayOf(0).slice(0, 4)];
    }
  }
}

/** Ways to finish the last word: as an operator, or as that operator's value. */
export function suggest(typed: string, directory: Directory, nowMs: number): Suggestion[] {
  const filter = filtersIn(typed).find(({ end }) => end === typed.length);
  if (filter) {
    const { operator, value, start } = filter;
    const bare = (name: string): string => name.replace(/^[@#]/, '');
    const sigil = /^[@#]?/.exec(value)?.[0] ?? '';
    const values = valuesOf(operator, directory, nowMs).filter((each) => each.startsWith(sigil));
    const ranked = rank(values, bare(value).toLowerCase(), (each) => [bare(each)]);
    if (ranked.length === 1 && bare(ranked[0] ?? '') === bare(value)) return [];
    return ranked.slice(0, MAX_SUGGESTIONS).map((each) => ({
      label: `${operator}:${each}`,
      typed: `${typed.slice(0, start)}${operator}:${each} `,
    }));
  }

  const word = /\S*$/.exec(typed)?.[0] ?? '';
  if (typed !== '' && word.length < MIN_OPERATOR_CHARS) return [];
  const before = typed.slice(0, typed.length - word.length);
  const operators = OPERATORS.filter((operator) => operator.startsWith(word.toLowerCase()))
    .map((operator) => ({
      label: `${operator}:`,
      hint: HINTS[operator],
      typed: `${before}${operator}:`,
    }))
    // Inside a phrase it would not be one.
    .filter((each) => filtersIn(each.typed).some(({ start }) => start === before.length));
  const phrase = { label: '"an exact phrase"', hint: 'These words, in this order', typed: '"' };
  return typed === '' ? [...operators, phrase] : operators;
}
