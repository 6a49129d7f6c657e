import { Activity, type ReactNode, useRef, useState } from 'react';
import { AuditLog } from '../audit/audit-log.tsx';
import { useChat } from '../context.ts';
import { Bots, Invites, Webhooks } from './credential-tabs.tsx';
import { DefaultChannels } from './default-channels.tsx';
import { People } from './people.tsx';
import { Replicas } from './replicas.tsx';
import { Sites } from './sites.tsx';
import { WorkspaceSettings } from './workspace.tsx';

const TABS = [
  { name: 'Invites', Panel: Invites },
  { name: 'People', Panel: People },
  { name: 'Channels', Panel: DefaultChannels },
  { name: 'Bots', Panel: Bots },
  { name: 'Webhooks', Panel: Webhooks },
  { name: 'Workspace', Panel: WorkspaceSettings },
  { name: 'Sites', Panel: Sites },
  { name: 'Replicas', Panel: Replicas },
  { name: 'Audit log', Panel: AuditLog },
] as const;

type Tab = (typeof TABS)[number];

export function AdminTabs(): ReactNode {
  const { me } = useChat().directory;
  const [open, setOpen] = useState<Tab>(TABS[0]);
  // A tab that is left with something typed in it, or with a secret showing, is only hidden.
  const [kept, setKept] = useState<readonly Tab[]>([]);
  const panel = useRef<HTMLDivElement>(null);
  function show(tab: Tab): void {
    const others = kept.filter((one) => one !== open);
    setKept(
      panel.current?.querySelector('[data-edited], [data-keep]') ? [...others, open] : others,
    );
    setOpen(tab);
  }
  if (!me.admin) return <p role="alert">You are no longer an admin.</p>;
  return (
    <>
      <div className="tabs">
        {TABS.map((tab) => (
          <button key={tab.name} aria-pressed={tab === open} onClick={() => show(tab)}>
            {tab.name}
          </button>
        ))}
      </div>
      {TABS.filter((tab) => tab === open || kept.includes(tab)).map((tab) => (
        <Activity key={tab.name} mode={tab === open ? 'visible' : 'hidden'}>
          <div ref={panel} className="tab-panel">
            <tab.Panel />
          </div>
        </Activity>
      ))}
    </>
  );
}
