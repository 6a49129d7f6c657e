import { type ReadableAtom } from 'nanostores';
import {
  type RefObject,
  useCallback,
  useEffect,
  useRef,
  useState,
  useSyncExternalStore,
} from 'react';
import { messageOf } from '../../../shared/protocol/errors.ts';

/** Below this width the sidebar is a drawer. The style sheets use the same figure. */
export const PHONE = '(width < 44rem)';
/** On a touch screen, Enter makes a new line and a button sends. */
export const TOUCH = '(pointer: coarse) and (hover: none)';

export function useObservable<T>(source: ReadableAtom<T>): T {
  return useSelected(source, (value) => value);
}

/** Draws again when the selected value changes, so `select` must not build a new object. */
export function useSelected<T, Part>(source: ReadableAtom<T>, select: (value: T) => Part): Part {
  const listen = useCallback((listener: () => void) => source.listen(listener), [source]);
  return useSyncExternalStore(listen, () => select(source.get()));
}

export function useMediaQuery(query: string): boolean {
  const subscribe = useCallback(
    (listener: () => void) => {
      const list = matchMedia(query);
      list.addEventListener('change', listener);
      return () => list.removeEventListener('change', listener);
    },
    [query],
  );
  return useSyncExternalStore(subscribe, () => matchMedia(query).matches);
}

/** A dialog is drawn outside whatever list holds it. */
const SCROLLING = '.scroller, .card-list, .dialog-body, .emoji-groups, dialog';
const LOOK_AHEAD = '800px';

/** Whether an element has yet come near the screen, and so is worth a request. */
export function useHasNeared(ref: RefObject<Element | null>): boolean {
  const [hasNeared, setNeared] = useState(false);
  useEffect(() => {
    if (!ref.current) return;
    const observer = new IntersectionObserver(
      (entries) => entries.some(({ isIntersecting }) => isIntersecting) && setNeared(true),
      { root: ref.current.closest(SCROLLING), rootMargin: LOOK_AHEAD },
    );
    observer.observe(ref.current);
    return () => observer.disconnect();
  }, [ref]);
  return hasNeared;
}

export interface Loading<T> {
  /** The last answer, which stays while the next is awaited. */
  readonly value?: T;
  readonly error?: string;
  readonly reload: () => void;
}

/** Calls `load` whenever it changes. An answer that has been overtaken is dropped. */
export function useLoad<T>(load: (() => Promise<T>) | undefined): Loading<T> {
  const [result, setResult] = useState<{ value?: T; error?: string }>({});
  const [attempt, setAttempt] = useState(0);
  useEffect(() => {
    let current = true;
    load?.().then(
      (value) => current && setResult({ value }),
      (error) => current && setResult({ error: messageOf(error) }),
    );
    return () => {
      current = false;
    };
  }, [load, attempt]);
  return { ...(load && result), reload: () => setAttempt((count) => count + 1) };
}

export interface Action {
  readonly busy: boolean;
  readonly error?: string;
  readonly run: (work: () => Promise<unknown>) => void;
}

/** Runs one piece of work at a time. */
export function useAction(): Action {
  const [state, setState] = useState<{ busy: boolean; error?: string }>({ busy: false });
  // State would be read stale by two presses between one drawing and the next.
  const isRunning = useRef(false);
  const run = (work: () => Promise<unknown>): void => {
    if (isRunning.current) return;
    isRunning.current = true;
    setState({ busy: true });
    void new Promise((resolve) => resolve(work()))
      .then(() => undefined, messageOf)
      .then((error) => {
        isRunning.current = false;
        setState({ busy: false, error });
      });
  };
  return { ...state, run };
}

/** The value, once it has stood for a moment. */
export function useSettled<T>(value: T, delayMs: number): T {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), delayMs);
    return () => clearTimeout(timer);
  }, [value, delayMs]);
  return settled;
}
