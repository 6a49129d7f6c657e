import { type ReactNode, useRef } from 'react';
import type { SharedFile } from '../../../shared/client/index.ts';
import { useHasNeared } from '../ui/hooks.ts';
import { useFile, usePicture } from './use-file.ts';

interface Props {
  readonly file: SharedFile;
  readonly alt: string;
  /** Shown until the picture has come. */
  readonly children?: ReactNode;
}

/** A picture's thumbnail, which fills its parent. It is fetched when it nears the screen. */
export function FileImage({ file, alt, children }: Props): ReactNode {
  const box = useRef<HTMLSpanElement>(null);
  const isNear = useHasNeared(box);
  const source = usePicture(useFile(file), 'thumbnailUrl', isNear);

  return (
    <span className="file-image" ref={box}>
      {source ? <img src={source} alt={alt} draggable={false} /> : children}
    </span>
  );
}
