import { useCallback, useState, type RefCallback, type SVGProps } from 'react';

export interface Size {
  readonly width: number;
  readonly height: number;
}

const UNITS_PER_REM = 16;

/** Makes an `svg` of a size that `useSize` gave. */
export function canvasOf({ width, height }: Size): SVGProps<SVGSVGElement> {
  return {
    viewBox: `0 0 ${width} ${height}`,
    style: { width: `${width / UNITS_PER_REM}rem`, height: `${height / UNITS_PER_REM}rem` },
  };
}

/** In units that are pixels at the usual text size, so that a drawing grows with its labels. */
export function useSize(): [RefCallback<HTMLElement>, Size] {
  const [size, setSize] = useState<Size>({ width: 0, height: 0 });
  const ref = useCallback((element: HTMLElement) => {
    const observer = new ResizeObserver(() => {
      const remPx = Number.parseFloat(getComputedStyle(document.documentElement).fontSize);
      const scale = remPx / UNITS_PER_REM;
      setSize({ width: element.clientWidth / scale, height: element.clientHeight / scale });
    });
    observer.observe(element);
    return () => observer.disconnect();
  }, []);
  return [ref, size];
}
