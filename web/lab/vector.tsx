import type { ReactElement } from 'react';
import type { NamedVector } from '../../shared/lab/snapshot.ts';
import { Term } from './term.tsx';

export function originsOf(...vectors: readonly NamedVector[]): string[] {
  return [...new Set(vectors.flatMap((vector) => Object.keys(vector)))].sort();
}

export function Vector({ vector }: { vector: NamedVector }): ReactElement {
  const origins = originsOf(vector);
  return (
    <span className="vector">
      {origins.length === 0 && 'empty'}
      {origins.map((origin) => {
        const entry = `${origin}:${vector[origin]}`;
        return (
          <span key={origin} data-replica={origin[0]}>
            {origin.length > 1 ? <Term name="origin">{entry}</Term> : entry}
          </span>
        );
      })}
    </span>
  );
}
