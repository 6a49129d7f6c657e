import { matchAt } from './patterns.ts';

const PROTOCOLS = ['http:', 'https:', 'mailto:'];

const LABEL = String.raw`(?:[\p{Script=Latin}\d_%-]+|[\p{L}\p{M}\p{N}-]+)`;
const HOST = String.raw`(?:\[[\da-f:.]{2,45}\]|${LABEL}(?:\.${LABEL})*)`;
const USER = String.raw`[\w.%+:-]{1,256}@`;
/** A label is in one script, so words that run straight on from a host are left out of it. */
const ORIGIN = new RegExp(
  String.raw`(?:[a-z][a-z\d+]{0,15}://(?:${USER})?|www\.|mailto:${USER})${HOST}(?::\d{1,5})?`,
  'iuy',
);
/** Beyond ASCII only words go on, so the punctuation of every other script ends an address. */
const PATH_STEP = new RegExp(
  [
    String.raw`[!#-'*-;=?-Z^-_a-z~\p{L}\p{M}\p{N}]`,
    String.raw`[–·・’\u200c](?=[\p{L}\p{N}])`,
    String.raw`[()[\]{}|]`,
  ].join('|'),
  'uy',
);
const CLOSERS: Readonly<Record<string, string>> = { '(': ')', '[': ']', '{': '}' };
const ENDS_SENTENCE = ".,:;!?'|";

/** A mark that has opened a style earlier in the line, and is waiting to close it. */
const OPEN_STYLE: Readonly<Record<string, RegExp>> = {
  '*': /(?<![*a-z\d])\*+(?!\s)[^*\n]*$/i,
  '~': /(?<![~a-z\d])~+(?!\s)[^~\n]*$/i,
  _: /(?<![_\p{L}\p{N}])_+(?!\s)(?:[^_\n]|_(?=[\p{L}\p{N}]))*$/u,
};
const STYLE_LOOK_BACK_CHARS = 300;

/** The address to link to, or nothing if following it could do more than open a page. */
export function safeUrl(text: string): string | undefined {
  try {
    const { protocol, href } = new URL(text);
    return PROTOCOLS.includes(protocol) ? href : undefined;
  } catch {
    return undefined;
  }
}

/** The bare address that begins at an offset, less the punctuation of the sentence around it. */
export function addressAt(text: string, start: number): string | undefined {
  const origin = matchAt(ORIGIN, text, start);
  if (!origin) return undefined;
  const before = text.slice(Math.max(0, start - STYLE_LOOK_BACK_CHARS), start);
  const closesStyle = (mark: string): boolean => OPEN_STYLE[mark]?.test(before) ?? false;

  let address = origin + pathAt(text, start + origin.length);
  const bold = address.indexOf('**');
  if (bold >= 0 && closesStyle('*')) address = address.slice(0, bold);
  const trailing = ENDS_SENTENCE + Object.keys(OPEN_STYLE).filter(closesStyle).join('');
  let end = address.length;
  while (trailing.includes(address.charAt(end - 1))) end--;
  return address.slice(0, end);
}

function pathAt(text: string, start: number): string {
  if (!/[/?#]/.test(text.charAt(start))) return '';
  const awaited: string[] = [];
  let isQuery = false;
  let end = start;
  for (let step; (step = matchAt(PATH_STEP, text, end)); end += step.length) {
    const closer = CLOSERS[step];
    if (closer) awaited.push(closer);
    else if (')]}'.includes(step) && awaited.pop() !== step) break;
    // Outside a query, a bar is far more likely to end a table's cell.
    else if (step === '|' && !isQuery) break;
    isQuery ||= step === '?';
  }
  return text.slice(start, end);
}
