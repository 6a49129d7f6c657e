/** Undefined for what is not JSON. The parser's error is dropped, since it quotes private text. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
