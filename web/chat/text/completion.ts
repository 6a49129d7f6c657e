import { foldLoosely } from '../../../shared/text/fold.ts';
import { mayBeginName } from '../../../shared/text/names.ts';
import { endsInCode } from '../../../shared/text/parse.ts';
import { mayBeginShortName } from '../../../shared/text/short-names.ts';

/** A name or emoji being typed: `@an`, `#gen` or `:ta`, ending at the caret. */
export interface Trigger {
  readonly sigil: string;
  readonly query: string;
  readonly start: number;
}

const TRIGGER = /([@＠#＃:])([\p{L}\p{M}\p{N}._+-]*)$/u;
const LOOK_BACK_CHARS = 100;
/** So that Enter after ":D" or "#1" sends it. */
const MIN_QUERY_CHARS: Readonly<Record<string, number>> = { '@': 0, '#': 2, ':': 2 };

export function findTrigger(text: string, caret: number): Trigger | undefined {
  const before = text.slice(0, caret);
  const near = before.slice(-LOOK_BACK_CHARS);
  const [, typed, query = ''] = TRIGGER.exec(near) ?? [];
  const sigil = typed?.normalize('NFKC');
  if (!sigil || query.length < (MIN_QUERY_CHARS[sigil] ?? 0)) return undefined;
  const start = caret - query.length - 1;
  const mayBegin = (sigil === ':' ? mayBeginShortName : mayBeginName)(text, start);
  const isLiteral = text[start - 1] === '\\' || /:\/\/[!-~]*[@#:][^@#:]*$/.test(near);
  if (!mayBegin || isLiteral || endsInCode(before)) return undefined;
  return { sigil, query: query.toLowerCase(), start };
}

/**
 * The items with a name that holds the query, whatever its accents: whole names first, then
 * beginnings of names and of their words, then the rest. With no query, their order stands.
 */
export function rank<T>(
  items: Iterable<T>,
  query: string,
  namesOf: (item: T) => readonly string[],
): T[] {
  if (query === '') return [...items];
  const sought = foldLoosely(query);
  const scoreOf = (name: string): number => {
    if (name === query) return 4;
    const folded = foldLoosely(name);
    if (folded === sought) return 3;
    return ` ${folded}`.includes(` ${sought}`) ? 2 : Number(folded.includes(sought));
  };
  return [...items]
    .map((item) => ({ item, score: Math.max(0, ...namesOf(item).map(scoreOf)) }))
    .filter(({ score }) => score > 0)
    .sort((a, b) => b.score - a.score)
    .map(({ item }) => item);
}
