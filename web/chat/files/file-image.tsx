import { type ReactNode, useEffect, useRef, useState } from 'react';
import type { SharedFile } from '../../../shared/client/index.ts';
import { useFile, usePicture } from './use-file.ts';

const LOOK_AHEAD = '800px';

interface Props {
  readonly file: SharedFile;
  readonly alt: string;
  /** Shown until the picture has come. */
  readonly children?: ReactNode;
}

/** A picture's thumbnail, which fills its parent. It is fetched when it nears the screen. */
export function FileImage({ file, alt, children }: Props): ReactNode {
  const box = useRef<HTMLSpanElement>(null);
  const [isNear, setNear] = useState(false);
  const source = usePicture(useFile(file), 'thumbnailUrl', isNear);

  useEffect(() => {
    if (!box.current) return;
    const observer = new IntersectionObserver(
      (entries) => entries.some(({ isIntersecting }) => isIntersecting) && setNear(true),
      { root: box.current.closest('.scroller, .dialog-body'), rootMargin: LOOK_AHEAD },
    );
    observer.observe(box.current);
    return () => observer.disconnect();
  }, []);

  return (
    <span className="file-image" ref={box}>
      {source ? <img src={source} alt={alt} draggable={false} /> : children}
    </span>
  );
}
