import type { ReactElement } from 'react';

interface TabsProps<Name extends string> {
  readonly titles: Readonly<Record<Name, string>>;
  readonly shown: Name;
  readonly onPick: (name: Name) => void;
}

export function Tabs<Name extends string>(props: TabsProps<Name>): ReactElement {
  const { titles, shown, onPick } = props;
  return (
    <div className="tabs">
      {(Object.keys(titles) as Name[]).map((name) => (
        <button key={name} aria-pressed={name === shown} onClick={() => onPick(name)}>
          {titles[name]}
        </button>
      ))}
    </div>
  );
}
