import { Download } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Channel } from '../../../shared/client/index.ts';
import { useChat } from '../context.ts';
import { useAction } from '../ui/hooks.ts';
import { Problem } from '../ui/states.tsx';

/** Long enough for a browser that first asks where to save. */
const KEEP_MS = 300_000;

interface Props {
  readonly name: string;
  readonly fetch: () => Promise<Blob>;
  readonly children: string;
}

export function SaveButton({ name, fetch, children }: Props): ReactNode {
  const { busy, error, run } = useAction();
  async function save(): Promise<void> {
    const href = URL.createObjectURL(await fetch());
    Object.assign(document.createElement('a'), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), KEEP_MS);
  }
  return (
    <>
      <button type="button" className="button" aria-disabled={busy} onClick={() => run(save)}>
        <Download />
        {busy ? 'Saving…' : children}
      </button>
      <Problem error={error} />
    </>
  );
}

export function SaveChannel({ channel: { id, name } }: { channel: Channel }): ReactNode {
  const { client, directory } = useChat();
  if (!directory.me.admin) return null;
  return (
    <SaveButton name={`${name || 'conversation'}.html`} fetch={() => client.transcript(id)}>
      Save as one file
    </SaveButton>
  );
}
