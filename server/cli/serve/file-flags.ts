import { InvalidArgumentError, type Option } from 'commander';
import { describeBytes } from '../../../shared/protocol/files.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { FileSettings } from '../../chat/files/subject.ts';
import { isOn, setting, toggle } from '../options.ts';

export interface FileFlags {
  maxFileSize: number;
  filesOnDemand?: true;
  fileCache?: number;
}

export function fileOptions(): Option[] {
  const { fileBytes, fileCacheBytes } = LIMITS;
  return [
    setting('--max-file-size <size>', 'the largest upload, such as 20MiB or 1GiB')
      .argParser(parseSize)
      .default(fileBytes, describeBytes(fileBytes)),
    toggle('files-on-demand', 'fetch a file only when it is asked for, and not every one'),
    setting(
      '--file-cache <size>',
      `fetch on demand, and keep this much; ${describeBytes(fileCacheBytes)} with --files-on-demand`,
    ).argParser(parseSize),
  ];
}

export function fileSettingsFrom({
  maxFileSize,
  filesOnDemand,
  fileCache,
}: FileFlags): FileSettings {
  const isOnDemand = filesOnDemand ?? isOn('files-on-demand');
  const fileCacheBytes = fileCache ?? (isOnDemand ? LIMITS.fileCacheBytes : undefined);
  return { maxFileBytes: maxFileSize, fileCacheBytes };
}

/** As with `dd`: K and KiB are 1,024 bytes, and KB is 1,000. */
function parseSize(text: string): number {
  const [, amount, prefix, suffix] =
    /^(\d+(?:\.\d+)?) ?(?:([kmgt])(ib|b)?|b)?$/i.exec(text.trim()) ?? [];
  const power = prefix ? 'kmgt'.indexOf(prefix.toLowerCase()) + 1 : 0;
  const bytes = Math.floor(Number(amount) * (suffix?.toLowerCase() === 'b' ? 1000 : 1024) ** power);
  if (Number.isSafeInteger(bytes)) return bytes;
  throw new InvalidArgumentError('It must be a number of bytes, or a size such as 20MiB.');
}
