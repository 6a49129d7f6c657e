import { type ChangeEvent, type ReactNode, useCallback, useMemo, useState } from 'react';
import type { AuditEntry, AuditFilter } from '../../../shared/client/index.ts';
import type { AuditTopic } from '../../../shared/protocol/audit.ts';
import { useChat } from '../context.ts';
import { nameOf, sortedUsers } from '../state/directory.ts';
import { formatMoment } from '../text/format.ts';
import { Field, Select } from '../ui/form.tsx';
import { useLoad } from '../ui/hooks.ts';
import { Awaited } from '../ui/states.tsx';
import './audit.css';
import { SaveButton } from './save.tsx';

const PAGE_ENTRIES = 50;
const TOPICS: Record<AuditTopic, string> = {
  access: 'Accounts and access',
  channels: 'Channels and members',
  bots: 'Bots and tokens',
  sites: 'Sites',
  retention: 'Retention',
  settings: 'Settings',
};

/** In the reader's own zone, as the entries are shown. A year that is half typed is no date yet. */
const momentOf = (day: string, time: string): string | undefined =>
  /^[1-8]\d{3}-/.test(day) ? new Date(`${day}T${time}`).toISOString() : undefined;

export function AuditLog(): ReactNode {
  const { client, directory } = useChat();
  const [chosen, setChosen] = useState({ topic: '', person: '', since: '', until: '' });
  const choose = ({ target }: ChangeEvent<HTMLInputElement | HTMLSelectElement>): void =>
    setChosen({ ...chosen, [target.name]: target.value });
  const filter = useMemo(
    (): AuditFilter => ({
      topic: (chosen.topic || undefined) as AuditTopic | undefined,
      person: chosen.person || undefined,
      since: momentOf(chosen.since, '00:00'),
      until: momentOf(chosen.until, '23:59:59.999'),
    }),
    [chosen],
  );
  return (
    <>
      <div className="audit-filters">
        <Select label="About" name="topic" onChange={choose}>
          <option value="">Anything</option>
          {Object.entries(TOPICS).map(([topic, label]) => (
            <option key={topic} value={topic}>
              {label}
            </option>
          ))}
        </Select>
        <Select label="By or to" name="person" onChange={choose}>
          <option value="">Anyone</option>
          {sortedUsers(directory).map(({ id, name }) => (
            <option key={id} value={id}>
              {name}
            </option>
          ))}
        </Select>
        <Field label="From" name="since" type="date" onChange={choose} />
        <Field label="Through" name="until" type="date" onChange={choose} />
      </div>
      <SaveButton name="audit.csv" fetch={() => client.auditCsv(filter)}>
        Save as CSV
      </SaveButton>
      <ul className="audit" aria-label="Audit log">
        <Entries key={JSON.stringify(filter)} filter={filter} />
      </ul>
    </>
  );
}

/** One page, and on request the pages after it. */
function Entries({ filter, before }: { filter: AuditFilter; before?: string }): ReactNode {
  const { client } = useChat();
  const loading = useLoad(
    useCallback(
      () => client.audit({ ...filter, before, limit: PAGE_ENTRIES }),
      [client, filter, before],
    ),
  );
  const [wantsMore, setWantsMore] = useState(false);
  if (!loading.value) {
    return (
      <li>
        <Awaited loading={loading} />
      </li>
    );
  }
  const { entries, hasMore } = loading.value;
  return (
    <>
      {entries.length === 0 && <li className="muted">Nothing of that kind has happened.</li>}
      {entries.map((entry) => (
        <Entry key={entry.id} entry={entry} />
      ))}
      {wantsMore && <Entries filter={filter} before={entries.at(-1)?.id} />}
      {hasMore && !wantsMore && (
        <li>
          <button className="button small" onClick={() => setWantsMore(true)}>
            Show older
          </button>
        </li>
      )}
    </>
  );
}

function Entry({ entry }: { entry: AuditEntry }): ReactNode {
  const { directory } = useChat();
  const { at, by, text, replica } = entry;
  return (
    <li>
      <p>
        <strong>
          <bdi>{by ? nameOf(directory, by) : 'The operator'}</bdi>
        </strong>{' '}
        {text} {entry.void && <span className="tag void">Void</span>}
      </p>
      <small className="muted">
        <time dateTime={at}>{formatMoment(at)}</time> on <bdi>{replica.name ?? replica.id}</bdi>
        {entry.void && ' · It has no effect, because it rested on a right that had been taken away'}
      </small>
    </li>
  );
}
