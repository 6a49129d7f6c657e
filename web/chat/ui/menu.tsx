import type { LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { Modal } from './dialog.tsx';
import { moveFocus, verticalStep } from './keyboard.ts';

export interface MenuItem {
  readonly icon: LucideIcon;
  readonly label: string;
  readonly danger?: boolean;
  readonly choose: () => void;
}

interface Props {
  readonly label: string;
  readonly anchor: Element;
  readonly items: readonly (MenuItem | false)[];
  readonly onClose: () => void;
}

export function Menu({ label, anchor, items, onClose }: Props): ReactNode {
  return (
    <Modal label={label} anchor={anchor} onClose={onClose}>
      <div
        className="menu"
        role="menu"
        aria-label={label}
        onKeyDown={(event) => {
          const step = verticalStep(event.key);
          if (!step) return;
          event.preventDefault();
          moveFocus(event.currentTarget.querySelectorAll('button'), step);
        }}
      >
        {items
          .filter((item) => !!item)
          .map(({ icon: Icon, label, danger, choose }) => (
            <button
              key={label}
              type="button"
              role="menuitem"
              data-danger={danger}
              onClick={({ currentTarget }) => {
                // Closed first, so that the choice acts on a page that is no longer inert.
                currentTarget.closest('dialog')?.close();
                onClose();
                choose();
              }}
            >
              <Icon />
              {label}
            </button>
          ))}
      </div>
    </Modal>
  );
}
