import { ChevronLeft, ChevronRight, Download, X, ZoomIn, ZoomOut } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { SharedFile } from '../../../shared/client/index.ts';
import { describeBytes } from '../../../shared/protocol/files.ts';
import { Modal } from '../ui/dialog.tsx';
import { IconButton } from '../ui/icon-button.tsx';
import { absenceOf, DownloadLink, FetchOffer } from './file-card.tsx';
import { FileName } from './file-name.tsx';
import { useFile, usePicture } from './use-file.ts';

const STEPS: Readonly<Record<string, number>> = { ArrowLeft: -1, ArrowRight: 1 };

interface Props {
  readonly pictures: readonly SharedFile[];
  readonly file: SharedFile;
  /** With no picture, it closes. */
  readonly onShow: (id?: string) => void;
}

/** One picture at full size, and the way to those beside it. */
export function Viewer({ pictures, file, onShow }: Props): ReactNode {
  const live = useFile(file);
  // Stepping through pictures must not run up the bill of a metered link.
  const whole = usePicture(live, 'url', live.state === 'here');
  const thumbnail = usePicture(live, 'thumbnailUrl');
  const [zoomed, setZoomed] = useState<string>();
  const isZoomed = zoomed === file.id;
  const index = pictures.indexOf(file);
  const step = (by: number): void => onShow(pictures.at((index + by) % pictures.length)?.id);
  const toggleZoom = (): void => setZoomed(isZoomed ? undefined : file.id);
  const source = whole ?? thumbnail;
  return (
    <Modal
      label={file.name}
      className="viewer"
      onClose={() => onShow()}
      onKeyDown={(event) => {
        if (!event.key.startsWith('Arrow')) return;
        event.stopPropagation();
        const by = STEPS[event.key];
        if (by && !isZoomed) step(by);
      }}
    >
      <div className="viewer-bar">
        <span className="file-about">
          <FileName name={file.name} />
          <span className="muted clipped">
            {pictures.length > 1 && `${index + 1} of ${pictures.length} · `}
            {file.width} × {file.height} · {describeBytes(file.bytes)}
          </span>
        </span>
        {pictures.length > 1 && (
          <>
            <IconButton
              icon={ChevronLeft}
              label="Previous picture"
              data-repeats
              onClick={() => step(-1)}
            />
            <IconButton
              icon={ChevronRight}
              label="Next picture"
              data-repeats
              onClick={() => step(1)}
            />
          </>
        )}
        <IconButton
          icon={isZoomed ? ZoomOut : ZoomIn}
          label={isZoomed ? 'Fit to the window' : 'Actual size'}
          onClick={toggleZoom}
        />
        <FetchOffer live={live} />
        {!absenceOf(live) && (
          <DownloadLink live={live} className="icon-button" label="Download">
            <Download />
          </DownloadLink>
        )}
        <IconButton icon={X} label="Close" data-autofocus onClick={() => onShow()} />
      </div>
      <div
        className="viewer-stage"
        data-zoomed={isZoomed || undefined}
        tabIndex={isZoomed ? 0 : -1}
      >
        {source ? (
          <img
            src={source}
            alt={file.name}
            width={file.width}
            height={file.height}
            onClick={toggleZoom}
          />
        ) : (
          <p className="muted">{absenceOf(live) ?? 'Loading'}</p>
        )}
      </div>
    </Modal>
  );
}
