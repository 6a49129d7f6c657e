import type { ReactNode } from 'react';
import { Dialog } from '../ui/dialog.tsx';
import { useLoad } from '../ui/hooks.ts';
import { Awaited } from '../ui/states.tsx';
import type * as Manage from './manage.tsx';

export const loadManageEmoji = (): Promise<typeof Manage> => import('./manage.tsx');

export function EmojiDialog({ onClose }: { onClose: () => void }): ReactNode {
  const loading = useLoad(loadManageEmoji);
  const parts = loading.value;
  return (
    <Dialog title="Custom emoji" onClose={onClose}>
      <Awaited loading={loading} />
      {parts && <parts.ManageEmoji />}
    </Dialog>
  );
}
