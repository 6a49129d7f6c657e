import { type ReactNode, useCallback, useId, useState } from 'react';
import type { Bot, UserRef } from '../../../shared/client/index.ts';
import { EVENT_TYPES, readCommandLine } from '../../../shared/protocol/bot-names.ts';
import { useChat } from '../context.ts';
import { activeUsers } from '../state/directory.ts';
import { formatMoment } from '../text/format.ts';
import { Dialog } from '../ui/dialog.tsx';
import { type Changed, Field, type Fields, Form } from '../ui/form.tsx';
import { useAction, useLoad } from '../ui/hooks.ts';
import { Awaited, Problem } from '../ui/states.tsx';

/** Each bot's slash commands, the events that it hears, and where it is called. */
export function BotSettings(): ReactNode {
  const { client, directory } = useChat();
  const { value: commands, reload } = useLoad(useCallback(() => client.bots.commands(), [client]));
  const [editing, setEditing] = useState<UserRef>();
  const bots = activeUsers(directory).filter(({ bot }) => bot);
  if (bots.length === 0) return null;
  const namesFor = (id: string): string | undefined =>
    commands?.flatMap(({ command, bot }) => (bot === id ? command : [])).join(' ');

  return (
    <>
      <h3>Commands and events</h3>
      <ul className="roster">
        {bots.map((bot) => (
          <li key={bot.id}>
            <span className="who">
              <strong className="clipped">{bot.name}</strong>
              <small>{namesFor(bot.id)}</small>
            </span>
            <button
              className="button small"
              aria-label={`Set up ${bot.name}`}
              onClick={() => setEditing(bot)}
            >
              Set up
            </button>
          </li>
        ))}
      </ul>
      {editing && (
        <SettingsDialog
          bot={editing}
          onClose={() => {
            setEditing(undefined);
            reload();
          }}
        />
      )}
    </>
  );
}

function SettingsDialog({
  bot: { id, name },
  onClose,
}: {
  bot: UserRef;
  onClose: () => void;
}): ReactNode {
  const { client } = useChat();
  const loading = useLoad(useCallback(() => client.bots.get(id), [client, id]));
  return (
    <Dialog title={`Set up ${name}`} onClose={onClose}>
      <Awaited loading={loading} />
      {loading.value && <SettingsForm bot={loading.value} onSaved={onClose} />}
    </Dialog>
  );
}

function SettingsForm({ bot, onSaved }: { bot: Bot; onSaved: () => void }): ReactNode {
  const { client } = useChat();
  const id = useId();
  const [hearsAll, setHearsAll] = useState(bot.events === 'all');
  const lines = bot.commands.map(({ command, description }) => `${command} ${description}`.trim());

  async function save(field: Fields, { commands, requestUrl, ...events }: Changed): Promise<void> {
    const areEventsNew = Object.keys(events).length > 0;
    // To send it again is to verify it again, which also ends the wait after a failure.
    const retried = bot.lastError && bot.requestUrl;
    await client.bots.update(bot.id, {
      commands:
        commands === undefined ? undefined : (commands.match(/\S.*/g) ?? []).map(readCommandLine),
      events: !areEventsNew ? undefined : hearsAll ? 'all' : EVENT_TYPES.filter(field),
      requestUrl: requestUrl?.trim() ?? retried,
    });
    onSaved();
  }

  return (
    <Form submit="Save" onSubmit={save}>
      <div className="field">
        <label htmlFor={id}>Slash commands</label>
        <textarea
          id={id}
          name="commands"
          rows={4}
          placeholder="/deploy Ship a service"
          defaultValue={lines.join('\n')}
          aria-describedby={`${id}hint`}
          autoFocus
        />
        <small id={`${id}hint`}>One to a line, each followed by what it does.</small>
      </div>
      <Field
        type="checkbox"
        label="Hears every event"
        name="events"
        hint="This applies to Slack apps."
        checked={hearsAll}
        onChange={({ target }) => setHearsAll(target.checked)}
      />
      {!hearsAll && (
        <div className="event-types" role="group" aria-label="Events">
          {EVENT_TYPES.map((type) => (
            <Field
              key={type}
              type="checkbox"
              name={type}
              label={type}
              defaultChecked={bot.events !== 'all' && bot.events.includes(type)}
            />
          ))}
        </div>
      )}
      <Field
        label="Request URL"
        name="requestUrl"
        type="url"
        placeholder="https://bot.example/slack/events"
        hint="For a Slack app that is called over HTTP. Start it with its signing secret first: saving sends it a challenge."
        defaultValue={bot.requestUrl}
      />
      {bot.lastError && <Problem error={describeError(bot.lastError)} />}
      <SigningSecret bot={bot.id} />
    </Form>
  );
}

const describeError = ({ at, message }: NonNullable<Bot['lastError']>): string =>
  `Last error, ${formatMoment(at)}: ${message}`;

function SigningSecret({ bot }: { bot: string }): ReactNode {
  const { client } = useChat();
  const [secret, setSecret] = useState<string>();
  const { error, run } = useAction();
  if (secret) {
    return (
      <Field
        label="Signing secret"
        value={secret}
        readOnly
        autoFocus
        onFocus={({ target }) => target.select()}
      />
    );
  }
  return (
    <div>
      <button
        type="button"
        className="button small"
        onClick={() => run(() => client.bots.signingSecret(bot).then(setSecret))}
      >
        Show signing secret
      </button>
      <Problem error={error} />
    </div>
  );
}
