import { type ReactNode, useEffect, useRef, useState } from 'react';
import type { Message } from '../../../shared/client/index.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { counted } from '../../../shared/wording.ts';
import { useChat } from '../context.ts';
import { Problem } from '../ui/states.tsx';
import { Editor } from './editor.tsx';
import { useDraft } from './use-draft.ts';

/** Said now, since the outbox would be refused only after the field has closed. */
function problemWith(text: string, { files }: Message): string | undefined {
  const excess = [...text].length - LIMITS.textChars;
  if (excess > 0) return `${counted(excess, 'character')} too long`;
  return /\S/.test(text) || files?.length ? undefined : 'Write something, or delete the message';
}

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
  const problem = text === message.text ? undefined : problemWith(text, message);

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
    if (problem) return;
    if (text !== message.text) client.outbox.edit(message.id, text.trimEnd());
    finish();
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
      <Problem error={problem} />
      <div className="chips">
        <button className="button small primary" aria-disabled={!!problem} onClick={save}>
          Save
        </button>
        <button className="button small" onClick={finish}>
          Cancel
        </button>
      </div>
    </div>
  );
}
