import type { ReactElement } from 'react';

interface ReplicaSelectProps {
  readonly label: string;
  readonly names: readonly string[];
  readonly value: string;
  readonly onPick: (name: string) => void;
}

export function ReplicaSelect({ label, names, value, onPick }: ReplicaSelectProps): ReactElement {
  return (
    <select aria-label={label} value={value} onChange={({ target }) => onPick(target.value)}>
      {names.map((name) => (
        <option key={name}>{name}</option>
      ))}
    </select>
  );
}
