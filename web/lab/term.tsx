import { useId, type ReactElement, type ReactNode } from 'react';
import { TERMS, type Term as TermName } from '../../shared/lab/terms.ts';

/** A word that gives its meaning when it is pointed at or pressed. */
export function Term({ name, children }: { name: TermName; children: ReactNode }): ReactElement {
  const id = useId();
  const { meaning } = TERMS[name];
  return (
    <>
      <button className="term" title={meaning} popoverTarget={id}>
        {children}
      </button>
      <span className="meaning" id={id} popover="auto">
        {meaning}
      </span>
    </>
  );
}
