import { Image } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { SharedFile } from '../../../shared/client/index.ts';
import { absenceOf, FetchOffer, FileCard } from './file-card.tsx';
import { FileImage } from './file-image.tsx';
import { Player } from './player.tsx';
import { useFile } from './use-file.ts';
import { Viewer } from './viewer.tsx';

/** In CSS pixels, for a picture alone and for one of several. */
const ROOM = { alone: { width: 480, height: 320 }, several: { width: 300, height: 160 } };
const LEAST_SIDE = 48;

export const isPicture = ({ thumbnailUrl }: SharedFile): boolean => thumbnailUrl !== undefined;

/** The files of a message. Each takes its final room at once, whether or not its bytes are here. */
export function Attachments({ files = [] }: { files?: readonly SharedFile[] }): ReactNode {
  const [viewedId, setViewedId] = useState<string>();
  const pictures = files.filter(isPicture);
  const others = files.filter((file) => !isPicture(file));
  const viewed = pictures.find(({ id }) => id === viewedId);
  const room = pictures.length > 1 ? ROOM.several : ROOM.alone;
  return (
    <>
      {pictures.length > 0 && (
        <div className="attachments">
          {pictures.map((file) => (
            <Picture key={file.id} file={file} room={room} onOpen={() => setViewedId(file.id)} />
          ))}
        </div>
      )}
      {others.length > 0 && (
        <div className="attachments">
          {others.map((file) => (
            <OtherFile key={file.id} file={file} />
          ))}
        </div>
      )}
      {viewed && <Viewer pictures={pictures} file={viewed} onShow={setViewedId} />}
    </>
  );
}

interface PictureProps {
  readonly file: SharedFile;
  readonly room: { readonly width: number; readonly height: number };
  readonly onOpen: () => void;
}

function Picture({ file, room, onOpen }: PictureProps): ReactNode {
  const { name, width = 1, height = 1 } = file;
  const live = useFile(file);
  const absence = absenceOf(live);
  const scale = Math.min(1, room.width / width, room.height / height);
  const side = (pixels: number): number => Math.max(LEAST_SIDE, Math.round(pixels * scale));
  return (
    <div className="picture-frame">
      <button
        type="button"
        className="picture"
        aria-label={`View ${name}`}
        title={absence ? `${name}: ${absence}` : name}
        style={{ width: side(width), aspectRatio: `${side(width)} / ${side(height)}` }}
        onClick={onOpen}
      >
        <FileImage file={file} alt={name}>
          <Image />
          {absence}
        </FileImage>
        {file.animated && <span className="tag animated">▶ Animated</span>}
      </button>
      <FetchOffer live={live} />
    </div>
  );
}

function OtherFile({ file }: { file: SharedFile }): ReactNode {
  const live = useFile(file);
  return /^(audio|video)\//.test(file.type) ? <Player live={live} /> : <FileCard live={live} />;
}
