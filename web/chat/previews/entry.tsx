// All of this subject that is in the page's first load.
import type { ReactNode } from 'react';
import type { Message } from '../../../shared/client/index.ts';
import type { Chat } from '../context.ts';
import { messageLink } from '../state/route.ts';
import { Dialog } from '../ui/dialog.tsx';
import { useLoad } from '../ui/hooks.ts';
import { Awaited } from '../ui/states.tsx';
import type * as Parts from './previews.tsx';

export const loadPreviews = (): Promise<typeof Parts> => import('./previews.tsx');

/** Only a replica can say whether a text does link to a message. */
const MAY_LINK = /#\/c\/\w+\/\w/;

/** A message's body, and what its links lead to. A quote stands above its answer. */
export function WithPreviews(props: { message: Message; children: ReactNode }): ReactNode {
  const { message, children } = props;
  const mayLink = MAY_LINK.test(message.text);
  const parts = useLoad(mayLink || message.previews ? loadPreviews : undefined).value;
  const linked = mayLink && parts && <parts.LinkedMessages message={message} />;
  const isQuote = mayLink && MAY_LINK.test(message.text.slice(0, message.text.indexOf('\n') + 1));
  return (
    <>
      {isQuote && linked}
      {children}
      {!isQuote && linked}
      {parts && <parts.PagePreviews message={message} />}
    </>
  );
}

export function ForwardDialog(props: { message: Message; onClose: () => void }): ReactNode {
  const loading = useLoad(loadPreviews);
  const parts = loading.value;
  if (parts) return <parts.ForwardDialog {...props} />;
  return (
    loading.error && (
      <Dialog title="Forward this message" onClose={props.onClose}>
        <Awaited loading={loading} />
      </Dialog>
    )
  );
}

/** Puts a link to the message in the composer below it. `row` is any element of the message. */
export function quote(chat: Chat, message: Message, inThread: boolean, row: Element): void {
  const { page, client, directory } = chat;
  const place = inThread ? (message.thread ?? message.id) : message.channel;
  page.drafts.restore(
    `${directory.me.id}.${place}`,
    `[Quoted message](${client.state.url}/${messageLink(message)})\n`,
  );
  const field = row.closest('.pane')?.querySelector<HTMLTextAreaElement>('.composer textarea');
  field?.focus();
}
