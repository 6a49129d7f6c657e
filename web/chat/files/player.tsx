import { type ReactNode, useRef, useState } from 'react';
import { FileCard } from './file-card.tsx';
import type { LiveFile } from './use-file.ts';

/** Sound or video, over its card. The player's room is kept from the start, so nothing jumps. */
export function Player({ live }: { live: LiveFile }): ReactNode {
  const Media = live.file.type.startsWith('video/') ? 'video' : 'audio';
  // A new URL would start it again, so the one in use is kept for as long as it works.
  const [playing, setPlaying] = useState<string>();
  const [failed, setFailed] = useState<string>();
  const reachedSeconds = useRef(0);
  const source = playing ?? (live.state === 'here' ? live.url : undefined);
  return (
    <div className="player" data-kind={Media}>
      <div className="player-room">
        {source && source === failed && <span className="muted">This browser cannot play it.</span>}
        {source && source !== failed && (
          <Media
            src={source}
            controls
            preload="metadata"
            aria-label={live.file.name}
            onLoadedMetadata={({ currentTarget }) => {
              setPlaying(source);
              if (reachedSeconds.current > 0) currentTarget.currentTime = reachedSeconds.current;
            }}
            onTimeUpdate={({ currentTarget }) => {
              if (currentTarget.readyState > 0) reachedSeconds.current = currentTarget.currentTime;
            }}
            onError={() => {
              setFailed(source);
              setPlaying(undefined);
              live.refresh();
            }}
            onKeyDown={(event) => event.key.startsWith('Arrow') && event.stopPropagation()}
          />
        )}
      </div>
      <FileCard live={live} />
    </div>
  );
}
