import type { ReactNode } from 'react';
import type { Message } from '../../../shared/client/index.ts';
import { Avatar } from '../accounts/avatar.tsx';
import { PersonButton } from '../accounts/person.tsx';
import { useChat } from '../context.ts';
import { authorOf, type Directory } from '../state/directory.ts';

type Written = Pick<Message, 'author' | 'displayName' | 'agent'>;

function isByBot({ users }: Directory, { author, displayName }: Written): boolean {
  return !!displayName || !!users.get(author.id)?.bot;
}

/** The picture and the line above a message. `children` end the line. */
export function Byline({
  message,
  children,
}: {
  message: Written;
  children?: ReactNode;
}): ReactNode {
  const { directory } = useChat();
  const { author, displayName } = message;
  const name = authorOf(directory, message);
  const fullName = directory.users.get(author.id)?.fullName;
  return (
    <>
      <Avatar name={name} bot={isByBot(directory, message)} />
      <div className="byline">
        <PersonButton user={author.id} className="person clipped">
          <bdi>{displayName ?? fullName ?? name}</bdi>
        </PersonButton>
        {/* Anyone may take any full name, so the one that is theirs alone stands beside it. */}
        {!displayName && fullName && (
          <small className="clipped">
            <bdi>@{name}</bdi>
          </small>
        )}
        <AuthorTag message={message} />
        {children}
      </div>
    </>
  );
}

/** Who wrote a message that is listed away from its channel. */
export function Author({ message }: { message: Written }): ReactNode {
  const { directory } = useChat();
  return (
    <>
      <strong className="clipped">
        <bdi>{message.displayName ?? authorOf(directory, message)}</bdi>
      </strong>
      <AuthorTag message={message} />
    </>
  );
}

/** A bot may post under any name, so this goes wherever that name does. */
function AuthorTag({ message }: { message: Written }): ReactNode {
  const { directory } = useChat();
  if (message.agent) return <span className="tag bot clipped">AGENT · {message.agent}</span>;
  if (!isByBot(directory, message)) {
    return directory.users.get(message.author.id)?.guest && <span className="tag">Guest</span>;
  }
  const name = authorOf(directory, message);
  const isRenamed = (message.displayName ?? name) !== name;
  return <span className="tag bot clipped">BOT{isRenamed && ` · ${name}`}</span>;
}
