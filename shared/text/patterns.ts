export const NON_ASCII = /[\u0080-\uffff]/;

/** For a character class: the scripts in which a word may follow the last without a space. */
export const UNSPACED = ['Han', 'Hira', 'Kana', 'Hang', 'Thai', 'Laoo', 'Khmr', 'Mymr']
  .map((script) => String.raw`\p{Script=${script}}`)
  .join('')
  .concat('ー');

/** What a sticky pattern matches at an offset. */
export function matchAt(pattern: RegExp, text: string, offset: number): string | undefined {
  pattern.lastIndex = offset;
  return pattern.exec(text)?.[0];
}
