import { type ReactNode, useCallback, useState } from 'react';
import type { Site, SiteKey } from '../../../shared/protocol/sites.ts';
import { isLocalLink } from '../../../shared/protocol/paths.ts';
import { foldName } from '../../../shared/protocol/fields.ts';
import { counted } from '../../../shared/wording.ts';
import { useChat } from '../context.ts';
import { activeUsers } from '../state/directory.ts';
import { rank } from '../text/completion.ts';
import { Checklist, type Choice, FIND_ABOVE } from '../ui/checklist.tsx';
import { ConfirmDialog } from '../ui/confirm-dialog.tsx';
import { CopyButton } from '../ui/copy.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { Field, Form } from '../ui/form.tsx';
import { useLoad } from '../ui/hooks.ts';
import { Awaited } from '../ui/states.tsx';
import { ChannelPicker } from './guests.tsx';

const SHOWN_PEOPLE = 100;

const without = (all: readonly string[], some: readonly string[]): string[] =>
  all.filter((id) => !some.includes(id));

export function Sites(): ReactNode {
  const { client } = useChat();
  const loading = useLoad(useCallback(() => client.sites(), [client]));
  const [editing, setEditing] = useState<Site | 'new'>();
  const [revoking, setRevoking] = useState<Site>();
  const [added, setAdded] = useState<SiteKey>();
  const listed = loading.value?.filter(({ revoked }) => !revoked);
  return (
    <>
      <p className="muted">
        A site, such as a ship or a shop, runs a replica that holds only its own channels and its
        people’s direct messages. If it is stolen, revoke it.
      </p>
      <p>
        <button className="button primary" onClick={() => setEditing('new')}>
          Add a site
        </button>
      </p>
      {added && <StartLine {...added} key={added.site.id} secret={added.key} />}
      <Awaited loading={loading} />
      {listed?.length === 0 && <p className="finder-note">There are none in use.</p>}
      <ul className="roster">
        {listed?.map((site) => (
          <li key={site.id}>
            <span className="who">
              <strong className="clipped">{site.name}</strong>
              <small>
                {counted(site.channels.length, 'channel')} ·{' '}
                {counted(site.people.length, 'person', 'people')}
              </small>
            </span>
            <button
              className="button small"
              aria-label={`Change ${site.name}`}
              onClick={() => setEditing(site)}
            >
              Change
            </button>
            <button
              className="button small"
              aria-label={`Revoke ${site.name}`}
              onClick={() => setRevoking(site)}
            >
              Revoke
            </button>
          </li>
        ))}
      </ul>
      {editing && (
        <SiteForm
          site={editing === 'new' ? undefined : editing}
          onAdded={setAdded}
          onClose={() => (setEditing(undefined), loading.reload())}
        />
      )}
      {revoking && (
        <ConfirmDialog
          title={`Revoke ${revoking.name}?`}
          confirm="Revoke"
          onConfirm={() =>
            client.revokeSite(revoking.id).then(() => (setAdded(undefined), loading.reload()))
          }
          onClose={() => setRevoking(undefined)}
        >
          <p>
            This cannot be undone. Whatever it has not yet sent is refused. It keeps what it holds,
            so its people should change their passwords.
          </p>
        </ConfirmDialog>
      )}
    </>
  );
}

function StartLine({
  site,
  secret,
  address,
}: Omit<SiteKey, 'key'> & { secret: string }): ReactNode {
  const line = `CAUSEWAY_KEY=${secret} causeway serve --host 0.0.0.0 --peer ${address}`;
  return (
    <div className="secret" data-keep>
      <Field
        label={`Start a replica at ${site.name}`}
        value={line}
        readOnly
        onFocus={({ target }) => target.select()}
      />
      <CopyButton text={line} />
      <p>
        The key in it opens all that the site holds. On a slow link, use <code>--metered-peer</code>
        .
      </p>
      {isLocalLink(address.replace(/^ws/, 'http')) && (
        <p role="alert">
          <strong>That address works only on this machine.</strong> Put in one that the site can
          reach.
        </p>
      )}
    </div>
  );
}

interface FormProps {
  readonly site: Site | undefined;
  readonly onAdded: (added: SiteKey) => void;
  readonly onClose: () => void;
}

function SiteForm({ site, onAdded, onClose }: FormProps): ReactNode {
  const { client } = useChat();
  const [channels, setChannels] = useState(site?.channels ?? []);
  const [people, setPeople] = useState(site?.people ?? []);
  /** Sends only what changed, so as to undo nothing that another admin did meanwhile. */
  async function save(field: (name: string) => string): Promise<void> {
    if (site) {
      const lost = {
        channels: without(site.channels, channels),
        people: without(site.people, people),
      };
      await client.denySite(site.id, lost);
      await client.allowSite(site.id, {
        channels: without(channels, site.channels),
        people: without(people, site.people),
      });
    } else {
      onAdded(
        await client.addSite({ name: field('name').trim().replace(/\s+/g, '-'), channels, people }),
      );
    }
    onClose();
  }
  return (
    <Dialog title={site ? `What ${site.name} holds` : 'Add a site'} onClose={onClose}>
      <Form submit={site ? 'Save' : 'Add site'} onSubmit={save}>
        {!site && (
          <Field label="Name" name="name" placeholder="north-star" required data-autofocus />
        )}
        <ChannelPicker
          chosen={channels}
          onChange={setChannels}
          note="The site holds their whole history, and their files."
        />
        <PeoplePicker chosen={people} onChange={setPeople} />
      </Form>
    </Dialog>
  );
}

function PeoplePicker({ chosen, onChange }: Choice): ReactNode {
  const [query, setQuery] = useState('');
  const all = activeUsers(useChat().directory).filter(({ bot }) => !bot);
  const found = rank(all, foldName(query), ({ name }) => [name]);
  return (
    <fieldset className="guest-channels">
      <legend>People</legend>
      {all.length > FIND_ABOVE && (
        <Field
          label="Find a person"
          value={query}
          onChange={({ target }) => setQuery(target.value)}
        />
      )}
      <Checklist
        items={found.filter(({ id }, at) => at < SHOWN_PEOPLE || chosen.includes(id))}
        chosen={chosen}
        onChange={onChange}
      />
      <small>
        They can sign in there. The site holds their direct messages, and their passwords’ hashes.
      </small>
    </fieldset>
  );
}
