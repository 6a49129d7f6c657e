import { CloudDownload, Download, File, Hourglass } from 'lucide-react';
import type { ReactNode } from 'react';
import { describeBytes } from '../../../shared/protocol/files.ts';
import { IconButton } from '../ui/icon-button.tsx';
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
        <bdi className="clipped" title={name}>
          {name}
        </bdi>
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
