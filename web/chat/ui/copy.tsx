import { Check, Copy } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { useAction } from './hooks.ts';
import { Problem } from './states.tsx';

/** Over plain http there is no clipboard API, but the older command still works. */
export async function copyText(text: string): Promise<void> {
  if ('clipboard' in navigator) {
    try {
      return await navigator.clipboard.writeText(text);
    } catch {
      // Refused, as it is in a frame. The command may yet be allowed.
    }
  }
  const supply = (event: ClipboardEvent): void => {
    event.clipboardData?.setData('text/plain', text);
    event.preventDefault();
  };
  document.addEventListener('copy', supply);
  const copied = document.execCommand('copy');
  document.removeEventListener('copy', supply);
  if (!copied) throw new Error('This browser does not let the page copy');
}

export function CopyButton({ text }: { text: string }): ReactNode {
  const [copied, setCopied] = useState<string>();
  const { error, run } = useAction();
  return (
    <>
      <button
        className="button"
        onClick={() => run(() => copyText(text).then(() => setCopied(text)))}
      >
        {copied === text ? <Check /> : <Copy />}
        {copied === text ? 'Copied' : 'Copy'}
      </button>
      <Problem error={error} />
    </>
  );
}
