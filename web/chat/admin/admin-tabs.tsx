import { type ReactNode, useState } from 'react';
import { Bots, Invites, Webhooks } from './credential-tabs.tsx';
import { DefaultChannels } from './default-channels.tsx';
import { People } from './people.tsx';
import { Replicas } from './replicas.tsx';
import { WorkspaceSettings } from './workspace.tsx';

const TABS = [
  { name: 'Invites', Panel: Invites },
  { name: 'People', Panel: People },
  { name: 'Channels', Panel: DefaultChannels },
  { name: 'Bots', Panel: Bots },
  { name: 'Webhooks', Panel: Webhooks },
  { name: 'Workspace', Panel: WorkspaceSettings },
  { name: 'Replicas', Panel: Replicas },
] as const;

export function AdminTabs(): ReactNode {
  const [open, setOpen] = useState<(typeof TABS)[number]>(TABS[0]);
  return (
    <>
      <div className="tabs">
        {TABS.map((tab) => (
          <button key={tab.name} aria-pressed={tab === open} onClick={() => setOpen(tab)}>
            {tab.name}
          </button>
        ))}
      </div>
      <open.Panel />
    </>
  );
}
