import { CircleAlert } from 'lucide-react';
import { type ReactNode, useCallback, useEffect, useEffectEvent, useState } from 'react';
import type { AbsentReplica, ReachedReplica } from '../../../shared/client/index.ts';
import { describeBytes } from '../../../shared/protocol/files.ts';
import { isLocalLink } from '../../../shared/protocol/paths.ts';
import { counted, describeDuration } from '../../../shared/wording.ts';
import { useChat } from '../context.ts';
import { formatMoment, sentence } from '../text/format.ts';
import { ConfirmDialog } from '../ui/confirm-dialog.tsx';
import { CopyButton } from '../ui/copy.tsx';
import { useLoad } from '../ui/hooks.ts';
import { Awaited } from '../ui/states.tsx';
import './replicas.css';

const REFRESH_MS = 3000;
/** Less than these is ordinary: events on their way, and what a measurement can be out by. */
const NOTABLE_LAG = 1000;
const NOTABLE_OFFSET_MS = 250;
const LOW_DISK_SHARE = 0.1;

export function Replicas(): ReactNode {
  const { client } = useChat();
  const loading = useLoad(
    useCallback(async () => {
      const [replicas, { absent = [] }] = await Promise.all([client.replicas(), client.status()]);
      // The two answers are of slightly different moments.
      return { replicas, absent: absent.filter(({ id }) => !replicas.some((it) => it.id === id)) };
    }, [client]),
  );
  const { value: { replicas, absent = [] } = {}, reload } = loading;
  const refresh = useEffectEvent(() => document.hidden || reload());
  useEffect(() => {
    const timer = setInterval(() => refresh(), REFRESH_MS);
    return () => clearInterval(timer);
  }, []);
  const url = replicas?.[0]?.report?.url;

  return (
    <>
      <Awaited loading={loading} />
      {replicas && (
        <>
          <p className="muted">
            {replicas.length === 1
              ? 'No other replica is in reach.'
              : `${counted(replicas.length, 'replica')} are in reach.`}
            {absent.length > 0 && ` ${absent.length} ${absent.length === 1 ? 'is' : 'are'} absent.`}
          </p>
          <ul className="replicas" aria-label="Replicas">
            {replicas.map((replica) => (
              <Replica key={replica.id + replica.name} replica={replica} />
            ))}
            {absent.map((replica) => (
              <Absent key={replica.id} replica={replica} onForgotten={reload} />
            ))}
          </ul>
        </>
      )}
      {url && <HowToAdd url={url} number={replicas.length + absent.length + 1} />}
    </>
  );
}

function Replica({ replica }: { replica: ReachedReplica }): ReactNode {
  const { name, hops, lag, clockOffsetMs = 0, report } = replica;
  const disk = report?.disk;
  return (
    <li>
      <div className="who">
        <strong dir="auto">{name}</strong>
        {hops === 0 && <span className="tag">You are here</span>}
        {hops > 1 && <span className="tag">{hops} links away</span>}
        <small>{report ? `${report.url} · version ${report.version}` : whyNoReport(replica)}</small>
      </div>
      <dl>
        <Fact
          name="Lag"
          isWorrying={lag >= NOTABLE_LAG}
          note={report && `has ${counted(report.events, 'event')}`}
        >
          {lag === 0 ? 'Up to date' : `${counted(lag, 'event')} behind`}
        </Fact>
        <Fact name="Clock" isWorrying={Math.abs(clockOffsetMs) >= NOTABLE_OFFSET_MS}>
          {describeClock(replica)}
        </Fact>
        <Fact
          name="Disk"
          isWorrying={!!disk && disk.freeBytes < LOW_DISK_SHARE * disk.totalBytes}
          note={
            disk &&
            `of ${describeBytes(disk.totalBytes)}; database ${describeBytes(disk.databaseBytes)}`
          }
        >
          {disk ? `${describeBytes(disk.freeBytes)} free` : 'Not known'}
        </Fact>
      </dl>
      {!!report?.links?.length && (
        <dl>
          {report.links.map(({ id, name, metered, bytesIn, bytesOut = 0 }) => (
            <Fact key={id + name} name={`${metered ? 'Metered link' : 'Link'} to ${name}`}>
              {bytesIn === undefined
                ? 'Not counted'
                : `${describeBytes(bytesIn)} in, ${describeBytes(bytesOut)} out`}
            </Fact>
          ))}
        </dl>
      )}
      {report?.warnings.map(({ id, level, message }) => (
        <p key={id} className={level}>
          <CircleAlert role="img" aria-label={level} />
          <span>{sentence(message)}</span>
        </p>
      ))}
    </li>
  );
}

function whyNoReport({ site, beyondMeter }: ReachedReplica): string {
  if (site) return 'At a site, so it is not asked for more';
  if (beyondMeter) return 'Across a metered link, so it is not asked for more';
  return 'No answer: it is busy, or on an older version';
}

function Absent(props: { replica: AbsentReplica; onForgotten: () => void }): ReactNode {
  const { id, name, lastSeenAt, lacks, carried } = props.replica;
  const { client } = useChat();
  const [isAsking, setAsking] = useState(false);
  return (
    <li data-absent>
      <div className="who">
        <strong dir="auto">{name}</strong>
        {carried ? (
          <span className="tag">By carry folder</span>
        ) : (
          <span className="tag warning">Absent</span>
        )}
        <button
          className="button small"
          aria-label={`Forget ${name}`}
          onClick={() => setAsking(true)}
        >
          Forget
        </button>
      </div>
      <dl>
        <Fact name="Last heard">{formatMoment(lastSeenAt)}</Fact>
        <Fact name="Lacks" isWorrying={lacks >= NOTABLE_LAG}>
          {lacks === 0 ? 'Nothing so far' : counted(lacks, 'event')}
        </Fact>
      </dl>
      {isAsking && (
        <ConfirmDialog
          title={`Forget ${name}?`}
          confirm="Forget"
          onConfirm={() => client.forgetReplica(id).then(props.onForgotten)}
          onClose={() => setAsking(false)}
        >
          <p>
            It leaves this replica’s list until it is heard from again. It keeps its data and its
            key.
          </p>
        </ConfirmDialog>
      )}
    </li>
  );
}

function Fact(props: {
  name: string;
  isWorrying?: boolean;
  note?: string;
  children: string;
}): ReactNode {
  return (
    <div>
      <dt>{props.name}</dt>
      <dd>
        {props.isWorrying ? <strong>{props.children}</strong> : props.children}
        {props.note && <small>{props.note}</small>}
      </dd>
    </div>
  );
}

function describeClock({ hops, clockOffsetMs }: ReachedReplica): string {
  if (hops === 0) return 'The reference';
  if (clockOffsetMs === undefined) return 'Not measured yet';
  if (Math.abs(clockOffsetMs) < NOTABLE_OFFSET_MS) return 'In step';
  return `${describeDuration(Math.abs(clockOffsetMs))} ${clockOffsetMs > 0 ? 'ahead' : 'behind'}`;
}

/** An admin is not trusted with the workspace key, which can read every private channel. */
function HowToAdd({ url, number }: { url: string; number: number }): ReactNode {
  const isLocal = isLocalLink(url);
  const where = isLocal ? `--data data-${number} --port 0` : '--host 0.0.0.0';
  const peer = /^[\w:/.%-]+$/.test(url) ? url : `'${url.replaceAll("'", '%27')}'`;
  const command = `CAUSEWAY_KEY=KEY npx causeway serve ${where} --peer ${peer}`;
  return (
    <section className="add-replica">
      <h3>Add a replica</h3>
      <p className="muted">
        Run <code>npx causeway key --data FOLDER</code> where a replica is running. Then run this{' '}
        {isLocal ? 'on the same machine' : 'on the new machine'}, with what it printed in place of
        KEY.
        {isLocal &&
          ' Other machines can join once this replica is started with --host or --advertise.'}
      </p>
      <div className="secret">
        <code>{command}</code>
        <CopyButton text={command} />
      </div>
    </section>
  );
}
