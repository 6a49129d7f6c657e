import { Check, X } from 'lucide-react';
import type { ReactElement, ReactNode } from 'react';
import type { StoryView } from '../../../shared/lab/snapshot.ts';
import { newTerms } from '../../../shared/lab/terms.ts';
import { STORY_STATES } from '../../../shared/lab/wording.ts';
import { useFollowEnd } from '../use-follow-end.ts';
import { Definition } from './definition.tsx';

interface NarrationProps {
  readonly story: StoryView;
  /** Offered at the end. */
  readonly children: ReactNode;
}

/** So that no line ends between a number and its unit. */
const withUnitsKept = (text: string): string => text.replace(/(\d) (m?s|min)\b/g, '$1\u00a0$2');

export function Narration({ story, children }: NarrationProps): ReactElement {
  const { state, steps, checks } = story;
  const ref = useFollowEnd<HTMLElement>(`${steps.length} ${state}`);
  return (
    <section className="story" aria-label="Story" data-state={state} ref={ref} tabIndex={0}>
      <ol className="steps" aria-live="polite">
        {steps.map((step, index) => (
          <li key={index}>
            <p>{withUnitsKept(step)}</p>
            {newTerms(step, steps.slice(0, index)).map((term) => (
              <Definition key={term} term={term} />
            ))}
          </li>
        ))}
      </ol>
      {state !== 'running' && (
        <div className="ending">
          <p role="status">{STORY_STATES[state]}</p>
          <ul>
            {checks.map(({ claim, holds }, index) => (
              <li key={index} data-holds={holds}>
                {holds ? (
                  <Check size={13} aria-label="Holds" />
                ) : (
                  <X size={13} aria-label="Fails" />
                )}
                {claim}
              </li>
            ))}
          </ul>
          {children}
        </div>
      )}
    </section>
  );
}
