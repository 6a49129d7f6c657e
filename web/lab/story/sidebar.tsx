import { Play } from 'lucide-react';
import type { ReactElement } from 'react';
import type { Snapshot } from '../../../shared/lab/snapshot.ts';
import type { Send } from '../use-lab.ts';
import { Definition } from './definition.tsx';
import { Narration } from './narration.tsx';
import { Transport } from './transport.tsx';

const ON_EVERY_PANE = ['replica', 'logical', 'vector', 'digest'] as const;

export function Sidebar({ snapshot, send }: { snapshot: Snapshot; send: Send }): ReactElement {
  const { scenarios, story, playback, generation, curl } = snapshot;
  const begin = (name: string): void => void send({ type: 'scenario', name, waits: true });
  const list = (
    <ol className="scenarios" data-compact={story !== null}>
      {scenarios.map(({ name, title }, index) => (
        <li key={name}>
          <button
            title={title}
            aria-current={story?.scenario.name === name}
            onClick={() => begin(name)}
          >
            <span className="number">{index + 1}</span>{' '}
            <span className={story ? 'visually-hidden' : 'title'}>{title}</span>
          </button>
        </li>
      ))}
    </ol>
  );
  const following = scenarios[scenarios.findIndex(({ name }) => name === story?.scenario.name) + 1];
  return (
    <aside className="sidebar" aria-label="Guided scenarios">
      {story ? (
        <>
          {list}
          <h2>{story.scenario.title}</h2>
          <Narration story={story}>
            {following ? (
              <button onClick={() => begin(following.name)}>Next: {following.title}</button>
            ) : (
              <div className="invitation">
                <h3>Now try your own</h3>
                Cut off a replica under Network, post on both sides, and press Heal all. Or set a
                clock an hour back, and answer a question there. Guess first what each pane will
                show.
                <button onClick={() => void send({ type: 'reset' })}>
                  Experiment on fresh replicas
                </button>
              </div>
            )}
          </Narration>
          {playback && <Transport key={generation} playback={playback} story={story} send={send} />}
        </>
      ) : (
        <div className="welcome">
          <h2>No answer before its question</h2>
          <p>
            Someone asks “Do we have a quiz on Mon?”, someone answers “No”, and a third person sees
            “No” first.
          </p>
          <button className="primary" onClick={() => begin('1')}>
            <Play size={13} /> Watch it nearly happen
          </button>
          {list}
          <p>Or try it: each pane is a real replica.</p>
          {ON_EVERY_PANE.map((term) => (
            <Definition key={term} term={term} />
          ))}
        </div>
      )}
      <details className="bot">
        <summary>Post as a bot</summary>
        <code>{curl}</code>
      </details>
    </aside>
  );
}
