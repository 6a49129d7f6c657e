import { type ReactNode, useEffect, useRef, useState } from 'react';
import type { Message } from '../../../shared/client/index.ts';
import { useChat } from '../context.ts';
import { useAction } from '../ui/hooks.ts';
import { Problem } from '../ui/states.tsx';
import { Editor } from './editor.tsx';
import { useDraft } from './use-draft.ts';

export function MessageEditor({
  message,
  onDone,
}: {
  message: Message;
  onDone: () => void;
}): ReactNode {
  const { client } = useChat();
  const field = useRef<HTMLTextAreaElement>(null);
  const [draft, keepDraft] = useDraft(`edit.${message.id}`);
  const [text, setText] = useState(draft || message.text);
  const { busy, error, run } = useAction();

  useEffect(() => {
    field.current?.focus();
    field.current?.setSelectionRange(field.current.value.length, field.current.value.length);
  }, []);

  function finish(): void {
    field.current?.closest('.pane')?.querySelector<HTMLElement>('.composer textarea')?.focus();
    keepDraft('');
    onDone();
  }

  function save(): void {
    if (text === message.text) finish();
    else run(() => client.edit(message.id, text.trimEnd()).then(finish));
  }

  return (
    <div className="editing">
      <Editor
        field={field}
        label="Edit message"
        channel={message.channel}
        text={text}
        onChange={(next) => {
          setText(next);
          keepDraft(next);
        }}
        onSubmit={save}
        onKeyDown={(event) => {
          if (event.key !== 'Escape') return;
          event.preventDefault();
          finish();
        }}
      />
      <Problem error={error} />
      <div className="chips">
        <button className="button small primary" aria-disabled={busy} onClick={save}>
          Save
        </button>
        <button className="button small" onClick={finish}>
          Cancel
        </button>
      </div>
    </div>
  );
}
