/** A name or emoji being typed: `@an`, `#gen` or `:ta`, ending at the caret. */
export interface Trigger {
  readonly sigil: string;
  readonly query: string;
  readonly start: number;
}

const TRIGGER = /(?:^|[\s(])([@#:])([\p{L}\p{M}\p{N}._+-]*)$/u;
const LOOK_BACK_CHARS = 100;
/** So that Enter after ":D" or "#1" sends it. */
const MIN_QUERY_CHARS: Readonly<Record<string, number>> = { '@': 0, '#': 2, ':': 2 };

export function findTrigger(text: string, caret: number): Trigger | undefined {
  const before = text.slice(0, caret);
  const [, sigil, query = ''] = TRIGGER.exec(before.slice(-LOOK_BACK_CHARS)) ?? [];
  const inCode = before.split('`').length % 2 === 0;
  if (!sigil || inCode || query.length < (MIN_QUERY_CHARS[sigil] ?? 0)) return undefined;
  return { sigil, query: query.toLowerCase(), start: caret - query.length - 1 };
}

/** The items with a name that holds the query: whole names first, then beginnings, then the rest. */
export function rank<T>(
  items: Iterable<T>,
  query: string,
  namesOf: (item: T) => readonly string[],
): T[] {
  const scoreOf = (name: string): number =>
    name === query ? 3 : name.startsWith(query) ? 2 : name.includes(query) ? 1 : 0;
  return [...items]
    .map((item) => ({ item, score: Math.max(0, ...namesOf(item).map(scoreOf)) }))
    .filter(({ score }) => score > 0)
    .sort((a, b) => b.score - a.score)
    .map(({ item }) => item);
}
