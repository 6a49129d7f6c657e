import { type LucideIcon, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { Modal } from './dialog.tsx';
import { IconButton } from './icon-button.tsx';
import { type Option, useOptions } from './options.tsx';

interface Props {
  readonly label: string;
  readonly icon: LucideIcon;
  readonly query: string;
  readonly onQuery: (query: string) => void;
  readonly options: readonly Option[];
  /** The key of the option to start at, in place of the first. */
  readonly startAt?: string;
  readonly onClose: () => void;
  /** Stands between the field and the options. */
  readonly children?: ReactNode;
}

/** A field over a list of what it finds. */
export function Finder({
  label,
  icon: Icon,
  query,
  onQuery,
  options,
  startAt,
  onClose,
  children,
}: Props): ReactNode {
  const { list, inputProps, onKeyDown } = useOptions('Results', query, options, startAt);
  return (
    <Modal label={label} className="finder" onClose={onClose}>
      <div className="finder-field">
        <Icon />
        <input
          role="combobox"
          aria-label={label}
          aria-expanded={!!list}
          placeholder={label}
          maxLength={LIMITS.searchChars}
          value={query}
          {...inputProps}
          onChange={({ target }) => onQuery(target.value)}
          onKeyDown={onKeyDown}
        />
        <IconButton icon={X} label="Close" onClick={onClose} />
      </div>
      {children}
      {list}
    </Modal>
  );
}
