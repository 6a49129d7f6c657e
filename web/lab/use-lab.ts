import { useCallback, useEffect, useState } from 'react';
import type { Command } from '../../shared/lab/commands.ts';
import { snapshotSchema, type Snapshot } from '../../shared/lab/snapshot.ts';
import { errorResponseSchema, messageOf } from '../../shared/protocol/errors.ts';

const updateSchema = snapshotSchema.partial();

/** Resolves with whether the lab did it. If it did not, the page says why. */
export type Send = (command: Command) => Promise<boolean>;

interface LabConnection {
  readonly snapshot: Snapshot | undefined;
  readonly connected: boolean;
  readonly problem: string | undefined;
  readonly dismissProblem: () => void;
  readonly send: Send;
}

export function useLab(): LabConnection {
  const [snapshot, setSnapshot] = useState<Snapshot>();
  const [connected, setConnected] = useState(true);
  const [problem, setProblem] = useState<string>();

  useEffect(() => {
    const feed = new EventSource('/lab/feed');
    let latest: Snapshot | undefined;
    feed.onopen = () => setConnected(true);
    feed.onerror = () => setConnected(false);
    feed.onmessage = ({ data }: MessageEvent<string>) => {
      const json: unknown = JSON.parse(data);
      latest = latest ? { ...latest, ...updateSchema.parse(json) } : snapshotSchema.parse(json);
      setSnapshot(latest);
    };
    return () => feed.close();
  }, []);

  const send = useCallback<Send>(async (command) => {
    try {
      const response = await fetch('/lab/commands', {
        method: 'POST',
        headers: { 'Content-Type': 'application/json' },
        body: JSON.stringify(command),
      });
      if (response.ok) setProblem(undefined);
      else setProblem(errorResponseSchema.parse(await response.json()).error.message);
      return response.ok;
    } catch (error) {
      setProblem(`The lab did not answer: ${messageOf(error)}`);
      return false;
    }
  }, []);

  return { snapshot, connected, problem, dismissProblem: () => setProblem(undefined), send };
}
