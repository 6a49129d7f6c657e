import { Check, Play, SkipForward, X } from 'lucide-react';
import type { ReactElement } from 'react';
import type { Snapshot, StoryView } from '../../shared/lab/snapshot.ts';
import { STORY_STATES } from '../../shared/lab/wording.ts';
import { useFollowEnd } from './use-follow-end.ts';
import type { Send } from './use-lab.ts';

export function Sidebar({ snapshot, send }: { snapshot: Snapshot; send: Send }): ReactElement {
  const { scenarios, story, curl } = snapshot;
  return (
    <aside className="sidebar" aria-label="Guided scenarios">
      <h2>Guided scenarios</h2>
      <ol className="scenarios">
        {scenarios.map(({ name, title }, index) => (
          <li key={name}>
            <button
              aria-current={story?.scenario.name === name}
              onClick={() => void send({ type: 'scenario', name })}
            >
              <span className="number">{index + 1}</span>
              {title}
              <Play size={12} />
            </button>
          </li>
        ))}
      </ol>
      {story ? (
        <Story story={story} onNext={() => void send({ type: 'next' })} />
      ) : (
        <Welcome onBegin={() => void send({ type: 'scenario', name: '1' })} />
      )}
      <details className="bot">
        <summary>Post as a bot</summary>
        <code>{curl}</code>
      </details>
    </aside>
  );
}

function Welcome({ onBegin }: { onBegin: () => void }): ReactElement {
  return (
    <div className="story welcome">
      <h3>No answer before its question</h3>
      <p>
        Someone asks “Do we have a quiz on Mon?”, someone answers “No”, and a third person sees “No”
        first.
      </p>
      <button onClick={onBegin}>
        <Play size={13} /> Watch it nearly happen
      </button>
      <p>
        Each pane is a real replica with its own port and database, signed in to a sample account.
        Type in one, cut a link or bend a clock. All that you see is what the replicas did.
      </p>
    </div>
  );
}

function Story({ story, onNext }: { story: StoryView; onNext: () => void }): ReactElement {
  const { state, steps, checks } = story;
  const ref = useFollowEnd<HTMLElement>(`${steps.length} ${checks.length} ${state}`);
  return (
    <section className="story" aria-label="Story" data-state={state} ref={ref} tabIndex={0}>
      <ol className="steps" aria-live="polite">
        {steps.map((step, index) => (
          <li key={index}>{step}</li>
        ))}
      </ol>
      <div className="ending">
        <p role="status">{STORY_STATES[state]}</p>
        {state === 'running' ? (
          <button onClick={onNext}>
            <SkipForward size={13} /> Next step
          </button>
        ) : (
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
        )}
      </div>
    </section>
  );
}
