import { Paperclip } from 'lucide-react';
import { memo, type ReactNode, useEffect, useRef } from 'react';
import type { Message } from '../../../shared/client/index.ts';
import { useChat } from '../context.ts';
import { Author } from '../messages/author.tsx';
import { labelOf } from '../state/directory.ts';
import { formatMoment } from '../text/format.ts';
import { highlighted, snippet } from './snippet.ts';

function Marked({ pieces }: { pieces: readonly string[] }): ReactNode {
  return pieces.map((piece, index) => (index % 2 ? <mark key={index}>{piece}</mark> : piece));
}

export const Result = memo(function Result(props: { message: Message; q: string }): ReactNode {
  const { message, q } = props;
  const { directory } = useChat();
  const channel = directory.channels.get(message.channel);
  return (
    <span className="result">
      <small>
        <Author message={message} />
        <span className="clipped">
          {channel &&
            ` · ${channel.kind === 'direct' ? 'with ' : ''}${labelOf(directory, channel)}`}{' '}
          · {formatMoment(message.sentAt)}
        </span>
      </small>
      <span dir="auto">
        <Marked pieces={snippet(message.text, q)} />
      </span>
      {message.files?.map(({ id, name }) => (
        <span key={id} className="result-file">
          <Paperclip />
          <bdi>
            <Marked pieces={highlighted(name, q)} />
          </bdi>
        </span>
      ))}
    </span>
  );
});

/** The end of the list, which asks for more when it is scrolled to. */
export function Older({ onReach }: { onReach: () => void }): ReactNode {
  const ref = useRef<HTMLSpanElement>(null);
  const latest = useRef(onReach);
  useEffect(() => {
    latest.current = onReach;
  });
  useEffect(() => {
    const observer = new IntersectionObserver((entries) => {
      if (entries.some(({ isIntersecting }) => isIntersecting)) latest.current();
    });
    if (ref.current) observer.observe(ref.current);
    return () => observer.disconnect();
  }, []);
  return (
    <span ref={ref} className="muted">
      Older results
    </span>
  );
}
