import type { User } from '../../../shared/client/index.ts';

const HUES = 8;
const LETTERS = new Intl.Segmenter();
/** One of these fills an avatar. */
const WIDE = /[\p{sc=Han}\p{sc=Hangul}\p{sc=Hiragana}\p{sc=Katakana}]/u;

export interface Look {
  readonly initials: string;
  readonly hue: number;
  readonly picture?: User['avatar'];
}

const lettersOf = (word = ''): string[] => [...LETTERS.segment(word)].map((it) => it.segment);

function initialsOf({ name, fullName }: Pick<User, 'name' | 'fullName'>): string[] {
  const wordsOf = (text = ''): string[] | null => text.match(/[\p{L}\p{N}][\p{L}\p{M}\p{N}'’]*/gu);
  const words = wordsOf(fullName) ?? wordsOf(name) ?? [name];
  const [first = '', second = ''] = lettersOf(words[0]);
  if (WIDE.test(first)) return [first];
  const last = words.length > 1 ? (lettersOf(words.at(-1))[0] ?? '') : second;
  return [first.toUpperCase(), words.length > 1 ? last.toUpperCase() : last];
}

function hueOf(text: string): number {
  return [...text].reduce((sum, it) => (sum * 31 + (it.codePointAt(0) ?? 0)) % 1009, 0) % HUES;
}

/** For a name that the directory does not have. */
export function plainLook(name: string): Look {
  return { initials: initialsOf({ name }).join(''), hue: hueOf(name) };
}

/** By name. People with one initial share a colour only once every colour is taken. */
export function looksOf(users: Iterable<User>): Map<string, Look> {
  const looks = new Map<string, Look>();
  const taken = new Map<string, Set<number>>();
  for (const user of [...users].sort((a, b) => (a.id < b.id ? -1 : 1))) {
    const [first = '', second = ''] = initialsOf(user);
    const used = taken.get(first) ?? new Set();
    if (used.size === HUES) used.clear();
    let hue = hueOf(user.id);
    while (used.has(hue)) hue = (hue + 1) % HUES;
    if (!user.bot) taken.set(first, used.add(hue));
    looks.set(user.name, { initials: first + second, hue, picture: user.avatar });
  }
  return looks;
}
