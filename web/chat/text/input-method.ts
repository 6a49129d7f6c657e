const INPUT_METHOD_KEY_CODE = 229;

/**
 * Whether a key belongs to an input method, as the Enter that confirms a word does. Safari ends
 * the composition before it sends that key, and then only the legacy code tells.
 */
export function isComposing(event: { isComposing: boolean; keyCode: number }): boolean {
  return event.isComposing || event.keyCode === INPUT_METHOD_KEY_CODE;
}
