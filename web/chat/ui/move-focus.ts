/** Moves focus some steps along the elements, stopping at either end. */
export function moveFocus(elements: Iterable<HTMLElement>, steps: number): void {
  const list = [...elements];
  const current = list.findIndex((element) => element.contains(document.activeElement));
  list[Math.max(0, Math.min(list.length - 1, current + steps))]?.focus();
}

export function verticalStep(key: string): number {
  return key === 'ArrowDown' ? 1 : key === 'ArrowUp' ? -1 : 0;
}
