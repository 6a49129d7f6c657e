import { NON_ASCII } from './patterns.ts';

/** Marks that writers leave out. Those that tell words apart, as in Thai or kana, are not here. */
const OPTIONAL_MARK = new RegExp(
  [
    // Latin, Greek and Cyrillic accents.
    String.raw`[\u0300-\u036f]`,
    // Hebrew points and cantillation.
    String.raw`(?=\p{M})[\u0591-\u05c7]`,
    // Arabic and Syriac vowels, the hamza on a letter, and the stroke that stretches a word.
    String.raw`(?=\p{M})[\u0610-\u074a]|\u0640`,
    // The nukta of the Indic scripts.
    String.raw`\u093c|\u09bc|\u0a3c|\u0abc|\u0b3c|\u0cbc`,
    String.raw`\p{Default_Ignorable_Code_Point}`,
  ].join('|'),
  'gu',
);

/** Letters that Unicode does not take apart, each followed by what people type in its place. */
const VARIANTS = new Map(
  [
    'ßss æae œoe øo łl đd ðd þth ħh ŧt ıi ςσ ґг',
    'ךכ םמ ןנ ףפ ץצ ־- ׳\' ״"',
    'ٱا ىي یي ےي کك ةه ہه ھه ەه',
    "\u0901\u0902 ’' ʼ'",
  ]
    .flatMap((pairs) => pairs.split(' '))
    .map((pair) => [pair.charAt(0), pair.slice(1)]),
);
const VARIANT = new RegExp([...VARIANTS.keys()].join('|'), 'g');

/** Arabic, Persian, Devanagari, Bengali and Thai digits, by their zeros. */
const ZEROS = [0x660, 0x6f0, 0x966, 0x9e6, 0xe50];
const KATAKANA = /[ァ-ヶ]/g;
const KATAKANA_TO_HIRAGANA = -0x60;

function plainDigit(digit: string): string {
  const code = digit.charCodeAt(0);
  const zero = ZEROS.find((one) => code >= one && code < one + 10);
  return zero === undefined ? digit : String(code - zero);
}

/**
 * The form in which words and names are matched loosely: without case, width, accents or variant
 * letters. Different names can share it, so it finds things and never identifies them.
 */
export function foldLoosely(text: string): string {
  if (!NON_ASCII.test(text)) return text.toLowerCase();
  return text
    .normalize('NFKD')
    .toLowerCase()
    .replace(OPTIONAL_MARK, '')
    .replace(VARIANT, (letter) => VARIANTS.get(letter) ?? letter)
    .replace(/(?![0-9])\p{Nd}/gu, plainDigit)
    .replace(KATAKANA, (kana) => String.fromCharCode(kana.charCodeAt(0) + KATAKANA_TO_HIRAGANA))
    .normalize('NFC');
}
