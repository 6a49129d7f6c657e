import { CloudDownload, Download, File, Hourglass } from 'lucide-react';
import type { ReactNode } from 'react';
import { describeBytes } from '../../../shared/protocol/files.ts';
import { IconButton } from '../ui/icon-button.tsx';
import { FileName } from './file-name.tsx';
import { demand, type LiveFile } from './use-file.ts';

/** What to say of a file whose bytes this replica lacks. */
export function absenceOf({ state, arrivedBytes, file }: LiveFile): string | undefined {
  if (state === 'elsewhere') return 'Kept on another replica';
  if (state !== 'coming') return undefined;
  const percent = Math.floor((100 * arrivedBytes) / file.bytes);
  return arrivedBytes > 0 ? `On its way here: ${percent}%` : 'Has not reached this replica yet';
}

export function FileCard({ live }: { live: LiveFile }): ReactNode {
  const { name, bytes } = live.file;
  const absence = absenceOf(live);
  const about = (
    <>
      {live.state === 'coming' ? <Hourglass /> : <File />}
      <span className="file-about">
        <FileName name={name} />
        <span className="muted clipped">
          {describeBytes(bytes)}
          {absence && ` · ${absence}`}
        </span>
      </span>
    </>
  );
  return absence ? (
    <div className="file-card">
      {about}
      <IconButton icon={CloudDownload} label={`Fetch ${name} now`} onClick={() => demand(live)} />
    </div>
  ) : (
    <DownloadLink live={live} className="file-card">
      {about}
      <Download />
    </DownloadLink>
  );
}

/** Beside a thumbnail whose picture this replica lacks: what it would cost, and then how far it is. */
export function FetchOffer({ live }: { live: LiveFile }): ReactNode {
  const { file, arrivedBytes, asked } = live;
  if (!absenceOf(live)) return null;
  const size = describeBytes(file.bytes);
  return asked || arrivedBytes > 0 ? (
    <span className="fetch-offer">
      <progress aria-label={`Fetching ${file.name}`} value={arrivedBytes} max={file.bytes} />
      {Math.floor((100 * arrivedBytes) / file.bytes)}% of {size}
    </span>
  ) : (
    <button type="button" className="fetch-offer" onClick={() => demand(live)}>
      <CloudDownload />
      Fetch {size}
    </button>
  );
}

interface LinkProps {
  readonly live: LiveFile;
  readonly className: string;
  readonly label?: string;
  readonly children: ReactNode;
}

/** A browser ignores `download` for another replica, where a refusal must not replace the chat. */
export function DownloadLink({ live, className, label, children }: LinkProps): ReactNode {
  return (
    <a
      className={className}
      href={`${live.url}&download=true`}
      download
      target="_blank"
      rel="noreferrer"
      aria-label={label}
      title={label}
    >
      {children}
    </a>
  );
}
