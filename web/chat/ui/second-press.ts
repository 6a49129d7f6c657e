/**
 * A double click, or Enter pressed twice, is one act. The first press often changes what lies under
 * the pointer or has the focus, so the second would act on something that was never chosen. It is
 * dropped here, before any control hears it. Mark a control `data-repeats` if it is meant to be
 * pressed in quick succession.
 */

const SECOND_ENTER_MS = 500;

export function ignoreSecondPresses(): void {
  let pressed: EventTarget | null = null;
  let enter: KeyboardEvent | undefined;
  const listen = <Type extends keyof WindowEventMap>(
    type: Type,
    isSecond: (event: WindowEventMap[Type], target: Element) => boolean | void,
  ): void =>
    addEventListener(
      type,
      (event) => {
        const { target } = event;
        if (!(target instanceof Element) || !isSecond(event, target)) return;
        if (target.closest('[data-repeats]')) return;
        event.preventDefault();
        event.stopPropagation();
      },
      true,
    );

  // On the same element it selects a word, as ever.
  listen('mousedown', ({ detail }, target) => {
    enter = undefined;
    if (detail < 2) pressed = target;
    return target !== pressed;
  });
  listen('click', ({ detail }, target) => {
    return detail > 1 && !(target === pressed && target.closest('input, label, video, audio'));
  });
  listen('input', () => (enter = undefined));
  listen('keydown', (event, target) => {
    const last = enter;
    enter = event.key === 'Enter' ? event : undefined;
    if (!enter || !last) return false;
    if (event.repeat) return !target.matches('textarea') || target !== last.target;
    const isSoon = event.timeStamp - last.timeStamp < SECOND_ENTER_MS;
    return isSoon && (target !== last.target || target.matches('button'));
  });
}
