import type { ReactNode } from 'react';
import { useChat } from '../context.ts';
import { NotificationSettings } from '../attention/notification-settings.tsx';
import { AgentTokens } from '../bots/agent-tokens.tsx';
import { PhoneSignIn } from '../passkeys/phone.tsx';
import { Sessions } from './sessions.tsx';
import { WaysIn } from './ways-in.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { Select } from '../ui/form.tsx';

export function Settings({ onClose }: { onClose: () => void }): ReactNode {
  const { page, directory } = useChat();
  return (
    <Dialog title="Settings" onClose={onClose}>
      <Select
        label="Theme"
        defaultValue={page.theme}
        onChange={({ target }) => page.setTheme(target.value)}
      >
        <option value="">Follow the system</option>
        <option value="light">Light</option>
        <option value="dark">Dark</option>
      </Select>
      <NotificationSettings />
      {!directory.isAtSite && <WaysIn onClose={onClose} />}
      <Sessions />
      <PhoneSignIn />
      {!directory.isAtSite && <AgentTokens />}
    </Dialog>
  );
}
