import { CircleAlert } from 'lucide-react';
import { Component, type ReactNode } from 'react';
import { sentence } from '../text/format.ts';
import type { Loading } from './hooks.ts';

/** What each browser says when there is no network, which adds nothing to "Cannot reach". */
const BROWSERS_WORDS = /: (?:Failed to fetch|Load failed|NetworkError\b.*)$/;

export function Problem({ error, retry }: { error?: string; retry?: () => void }): ReactNode {
  if (!error) return null;
  return (
    <p className="problem" role="alert">
      <CircleAlert />
      <span>{sentence(error.replace(BROWSERS_WORDS, ''))}</span>
      {retry && (
        <button type="button" className="link-button" onClick={retry}>
          Try again
        </button>
      )}
    </p>
  );
}

/** Three stepping stones. */
export function Waiting({ label }: { label: string }): ReactNode {
  return (
    <div className="waiting" role="img" aria-label={label}>
      <i />
      <i />
      <i />
    </div>
  );
}

/** What stands for an answer until it has come, or says why it has not. */
export function Awaited({
  loading: { value, error, reload },
}: {
  loading: Loading<unknown>;
}): ReactNode {
  if (error) return <Problem error={error} retry={reload} />;
  return value === undefined && <Waiting label="Loading" />;
}

export function Empty({ title, children }: { title: string; children?: ReactNode }): ReactNode {
  return (
    <div className="empty">
      <h2>{title}</h2>
      {children}
    </div>
  );
}

/** Confines a failure to draw, or to fetch a lazy part, to the piece that it concerns. */
export class Boundary extends Component<{ fallback: ReactNode; children: ReactNode }> {
  override state = { failed: false };

  static getDerivedStateFromError(): { failed: boolean } {
    return { failed: true };
  }

  override render(): ReactNode {
    return this.state.failed ? this.props.fallback : this.props.children;
  }
}
