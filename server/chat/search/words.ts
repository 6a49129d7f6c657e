/** Scripts in which a space does not end each word. They are indexed by ones and twos. */
const UNSPACED = ['Han', 'Hiragana', 'Katakana', 'Hangul', 'Thai', 'Lao', 'Khmer', 'Myanmar']
  .map((script) => String.raw`\p{Script=${script}}`)
  .join('')
  .concat('ー');
const WORD_CHAR = String.raw`[\p{L}\p{M}\p{N}]`;
const TOKEN = new RegExp(
  String.raw`([${UNSPACED}]+)|(?:(?![${UNSPACED}])${WORD_CHAR})+|[\p{P}\p{S}]`,
  'gu',
);
/** From the first letter or digit to the last. */
const CORE = new RegExp(`${WORD_CHAR}(?:.*${WORD_CHAR})?`, 'su');

const NON_ASCII = /[\u0080-\uffff]/;
const ASCII_TOKEN = /[a-z0-9]+|[!-~]/g;

/** Latin, Greek and Cyrillic accents, Hebrew and Arabic vowel points, and what has no shape. */
const IGNORED =
  /[\u0300-\u036f]|[\u0591-\u05bd]|[\u064b-\u065f]|\p{Default_Ignorable_Code_Point}/gu;
/** Letters that Unicode does not take apart, but that people type without their stroke. */
const PLAIN_LETTERS: Readonly<Record<string, string>> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ı: 'i',
  ς: 'σ',
  '’': "'",
};
const SPECIAL_LETTER = new RegExp(`[${Object.keys(PLAIN_LETTERS).join('')}]`, 'g');

function normalise(text: string): string {
  if (!NON_ASCII.test(text)) return text.toLowerCase();
  return text
    .normalize('NFKD')
    .toLowerCase()
    .replace(IGNORED, '')
    .replace(SPECIAL_LETTER, (letter) => PLAIN_LETTERS[letter] ?? letter)
    .normalize('NFC');
}

function tokenise(normalised: string): string[] {
  if (!NON_ASCII.test(normalised)) return normalised.match(ASCII_TOKEN) ?? [];
  const tokens: string[] = [];
  for (const [token, unspaced] of normalised.matchAll(TOKEN)) {
    if (unspaced === undefined) {
      tokens.push(token);
      continue;
    }
    let previous = '';
    for (const character of unspaced) {
      tokens.push(character);
      if (previous) tokens.push(previous + character);
      previous = character;
    }
  }
  return tokens;
}

/** What a text is indexed under: its words, and each sign or emoji on its own. */
export function tokensOf(text: string): string[] {
  return tokenise(normalise(text));
}

/**
 * What someone typed into the search box. It has no operators: a text matches if it holds every
 * term, as whole words. Punctuation counts inside a term or on its own, but not around one.
 */
export class Query {
  /** The index narrows the search to texts that have all of these. */
  readonly tokens: readonly string[];
  private readonly terms: readonly string[];

  constructor(typed: string) {
    this.terms = (normalise(typed).match(/\S+/g) ?? []).map((term) => CORE.exec(term)?.[0] ?? term);
    this.tokens = [...new Set(this.terms.flatMap(tokenise))];
  }

  matches(text: string): boolean {
    const normalised = normalise(text);
    const tokens = new Set(tokenise(normalised));
    return (
      this.tokens.every((token) => tokens.has(token)) &&
      this.terms.every((term) => normalised.includes(term))
    );
  }
}
