import { type ReactNode, useMemo, useState } from 'react';
import { findReferences } from '../../../shared/text/references.ts';
import { useChat } from '../context.ts';
import { mayAdd, nameOf } from '../state/directory.ts';
import { formatList } from '../text/format.ts';
import { presentReading } from '../text/markdown.tsx';
import { ConfirmButton } from '../ui/confirm-dialog.tsx';
import { useSettled } from '../ui/hooks.ts';
import type { Addon, Writing } from './addon.ts';

/** Long enough for `@ann` to become `@anna` without a warning about the wrong person. */
const PAUSE_MS = 400;

/** Warns of mentioning someone who cannot read a private channel, before sending and after. */
export function useOutsiders({ channel, text }: Writing): Addon {
  const { client, workspace, directory } = useChat();
  const [sentTo, setSentTo] = useState<readonly string[]>([]);
  const [dismissed, setDismissed] = useState<readonly string[]>([]);
  const draft = useSettled(channel.kind === 'private' ? text : '', PAUSE_MS);
  const drafted = useMemo(
    () => findReferences(draft, presentReading(directory))?.mentions ?? [],
    [draft, directory],
  );
  if (channel.kind !== 'private') return {};

  const outsiders = [...new Set([...sentTo, ...drafted])].filter(
    (id) =>
      !channel.members?.includes(id) &&
      !dismissed.includes(id) &&
      !directory.users.get(id)?.deactivated,
  );

  async function add(): Promise<void> {
    for (const id of outsiders) {
      workspace.learn({ kind: 'channel.updated', channel: await client.addMember(channel.id, id) });
    }
    setSentTo([]);
  }

  return {
    above: outsiders.length > 0 && (
      <Notice
        names={outsiders.map((id) => nameOf(directory, id))}
        onAdd={outsiders.every((id) => mayAdd(directory, id)) ? add : undefined}
        onDismiss={() => setDismissed([...dismissed, ...outsiders])}
      />
    ),
    take() {
      setSentTo(findReferences(text, presentReading(directory))?.mentions ?? []);
      return {};
    },
  };
}

interface Props {
  readonly names: readonly string[];
  readonly onAdd?: () => Promise<void>;
  readonly onDismiss: () => void;
}

function Notice({ names, onAdd, onDismiss }: Props): ReactNode {
  const isOne = names.length === 1;
  return (
    <div className="banner composer-notice" role="alert">
      <p>
        <bdi>{formatList(names)}</bdi> {isOne ? 'is' : 'are'} not in this channel, and will not be
        notified. Whoever is added can read all of its history.
      </p>
      {onAdd && (
        <ConfirmButton
          question={{
            title: `Add ${formatList(names)}?`,
            confirm: 'Add to channel',
            children: <p className="muted">They can read all of its history.</p>,
          }}
          onConfirm={onAdd}
        >
          Add {isOne ? names[0] : 'them'}
        </ConfirmButton>
      )}
      <button className="button small" onClick={onDismiss}>
        Dismiss
      </button>
    </div>
  );
}
