import type { ReactNode } from 'react';

const TAIL_CHARS = 12;
const graphemes = 'Segmenter' in Intl ? new Intl.Segmenter() : undefined;

/** Too long a name loses its middle, since the end has the version and the type. */
export function FileName({ name }: { name: string }): ReactNode {
  const cut = name.length > 2 * TAIL_CHARS ? name.length - TAIL_CHARS : 0;
  const at = graphemes?.segment(name).containing(cut)?.index ?? 0;
  return (
    <bdi className="file-name" title={name}>
      <span className="clipped">{at ? name.slice(0, at) : name}</span>
      {at > 0 && <span>{name.slice(at)}</span>}
    </bdi>
  );
}
