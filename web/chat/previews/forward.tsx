import type { ReactNode } from 'react';
import type { Message } from '../../../shared/client/index.ts';
import { useChat } from '../context.ts';
import { activeUsers, labelOf, partnersIn, sortedChannels } from '../state/directory.ts';
import { messageLink } from '../state/route.ts';
import { previewOf } from '../text/plain-text.ts';
import { Dialog } from '../ui/dialog.tsx';
import { Field, type Fields, Form, Select } from '../ui/form.tsx';

/** It sends a link, and never a copy, so it shows nobody what they could not already read. */
export function ForwardDialog(props: { message: Message; onClose: () => void }): ReactNode {
  const { message, onClose } = props;
  const { client, directory, page } = useChat();
  const source = directory.channels.get(message.channel);
  const channels = sortedChannels(directory).filter(({ archived }) => !archived);
  const spokenTo = new Set(
    channels.flatMap((one) => (one.kind === 'direct' ? partnersIn(directory, one).join() : [])),
  );
  const others = activeUsers(directory).filter(({ id }) => !spokenTo.has(id));

  async function send(field: Fields): Promise<void> {
    const to = directory.channels.get(field('to')) ?? (await client.openDirect([field('to')]));
    const link = `[Forwarded message](${client.state.url}/${messageLink(message)})`;
    client.outbox.send(to.id, `${field('comment')}\n${link}`.trim());
    page.tell(`Forwarded to ${labelOf(directory, to)}`);
    onClose();
  }

  return (
    <Dialog title="Forward this message" onClose={onClose}>
      <p className="quoted" dir="auto">
        {previewOf(message)}
      </p>
      <Form submit="Forward" onSubmit={send}>
        <Select label="To" name="to" required data-autofocus>
          <option value="">Choose a channel or a person</option>
          {channels.map((channel) => (
            <option key={channel.id} value={channel.id}>
              {labelOf(directory, channel)}
            </option>
          ))}
          {others.map(({ id, name }) => (
            <option key={id} value={id}>
              {name}
            </option>
          ))}
        </Select>
        <Field label="Comment (optional)" name="comment" dir="auto" />
        {source && (
          <p className="muted">
            Whoever cannot read{' '}
            {source.kind === 'direct' ? 'this conversation' : labelOf(directory, source)} will see
            only a link.
          </p>
        )}
      </Form>
    </Dialog>
  );
}
