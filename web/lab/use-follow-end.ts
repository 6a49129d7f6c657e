import { useLayoutEffect, useRef, type RefObject } from 'react';

/** Scrolls an element to its end, down and to the right, whenever `content` changes. */
export function useFollowEnd<T extends HTMLElement>(content: unknown): RefObject<T | null> {
  const ref = useRef<T>(null);
  useLayoutEffect(() => {
    ref.current?.scrollTo(ref.current.scrollWidth, ref.current.scrollHeight);
  }, [content]);
  return ref;
}
