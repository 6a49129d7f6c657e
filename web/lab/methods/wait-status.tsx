import type { ReactElement, ReactNode } from 'react';
import type { Snapshot, WaitView } from '../../../shared/lab/snapshot.ts';
import { formatSpan, labelOf } from '../../../shared/lab/wording.ts';

interface WaitStatusProps {
  readonly wait: WaitView;
  readonly snapshot: Snapshot;
  /** What it has come to so far. */
  readonly children: ReactNode;
}

/** What the writer of a waiting post has been told. */
export function WaitStatus({ wait, snapshot, children }: WaitStatusProps): ReactElement {
  const { id, replica, askedMs, answer } = wait;
  const message = snapshot.trace.messages.find((each) => each.id === id);
  const waited = formatSpan((answer?.atMs ?? snapshot.nowMs) - askedMs);
  const [state, words] = !answer
    ? ['waiting', `has waited ${waited}`]
    : answer.isMet
      ? ['met', `answered after ${waited}`]
      : ['short', `stopped waiting after ${waited}`];
  return (
    <p className="wait-status" data-state={state}>
      <b>
        {message ? labelOf(message) : 'The post'} is stored, and {replica} {words}.
      </b>{' '}
      {children}
    </p>
  );
}
