import { Pause, Play, RotateCcw } from 'lucide-react';
import { useEffect, useRef, useState, type ReactElement } from 'react';
import type { Command } from '../../../shared/lab/commands.ts';
import type { PlaybackView, StoryView } from '../../../shared/lab/snapshot.ts';
import type { Send } from '../use-lab.ts';

interface TransportProps {
  readonly playback: PlaybackView;
  readonly story: StoryView;
  readonly send: Send;
}

/** Plays, pauses, steps and scrubs. The lab keeps the position, so a reload loses nothing. */
export function Transport({ playback, story, send }: TransportProps): ReactElement {
  const { state, position, length, marks } = playback;
  const isOver = position === length && story.state !== 'running';
  const toggle = state === 'playing' ? 'pause' : 'play';
  const [dragged, seek] = useSeek(send);
  useKeys(toggle, send);

  const [Icon, action] =
    state === 'playing'
      ? [Pause, 'Pause']
      : isOver
        ? [RotateCcw, 'Replay']
        : [Play, state === 'waiting' ? 'Go on' : 'Play'];
  return (
    <div className="transport" role="group" aria-label="Playback" data-state={state}>
      <div className="slider">
        {marks.map((mark) => (
          <i key={mark} style={{ left: `${(100 * mark) / length}%` }} />
        ))}
        <input
          type="range"
          aria-label="Position in the scenario"
          aria-valuetext={`Step ${story.steps.length}, moment ${position} of ${length}`}
          max={length}
          value={dragged ?? position}
          onChange={({ target }) => seek(target.valueAsNumber)}
        />
      </div>
      <button
        aria-label="Back a step"
        aria-keyshortcuts="ArrowLeft"
        aria-disabled={position === 0}
        onClick={() => void send({ type: 'back' })}
      >
        <kbd>←</kbd> Back
      </button>
      {/* Space would otherwise press the button that began the scenario. */}
      <button
        className="primary"
        aria-keyshortcuts="Space"
        autoFocus
        onClick={() => void send({ type: toggle })}
      >
        <Icon size={14} /> {action} <kbd aria-hidden>space</kbd>
      </button>
      <button
        aria-label="Next step"
        aria-keyshortcuts="ArrowRight"
        aria-disabled={isOver}
        onClick={() => void send({ type: 'next' })}
      >
        Next <kbd>→</kbd>
      </button>
    </div>
  );
}

/** Sends one position at a time, and then the latest, so that none overtakes another. */
function useSeek(send: Send): [dragged: number | undefined, seek: (position: number) => void] {
  const [dragged, setDragged] = useState<number>();
  const wanted = useRef<number>(undefined);
  const follow = async (): Promise<void> => {
    let sent: number | undefined;
    while (wanted.current !== undefined && wanted.current !== sent) {
      sent = wanted.current;
      await send({ type: 'seek', position: sent });
    }
    wanted.current = undefined;
    setDragged(undefined);
  };
  const seek = (position: number): void => {
    const isIdle = wanted.current === undefined;
    wanted.current = position;
    setDragged(position);
    if (isIdle) void follow();
  };
  return [dragged, seek];
}

/** A key that the focused control has a use for is left to it. */
function useKeys(toggle: 'play' | 'pause', send: Send): void {
  useEffect(() => {
    const commandFor = (key: string, target: Element): Command | undefined => {
      if (key === ' ') {
        const isTaken = target.matches(
          'button, [role=button], summary, select, input:not([type=range])',
        );
        return isTaken ? undefined : { type: toggle };
      }
      if (target.matches('input, select')) return undefined;
      if (key === 'ArrowLeft') return { type: 'back' };
      return key === 'ArrowRight' ? { type: 'next' } : undefined;
    };
    const onKey = (event: KeyboardEvent): void => {
      const { key, target, altKey, ctrlKey, metaKey } = event;
      if (altKey || ctrlKey || metaKey || !(target instanceof Element)) return;
      const command = commandFor(key, target);
      if (!command) return;
      event.preventDefault();
      void send(command);
    };
    document.addEventListener('keydown', onKey);
    return () => document.removeEventListener('keydown', onKey);
  }, [toggle, send]);
}
