import type { ReactNode } from 'react';

/** A shorter list is taken in at a glance, and needs no search. */
export const FIND_ABOVE = 10;

export interface Choice {
  readonly chosen: readonly string[];
  readonly onChange: (chosen: string[]) => void;
}

interface ChecklistProps<Item> extends Choice {
  readonly items: readonly Item[];
  readonly icon?: (item: Item) => ReactNode;
}

/** What is chosen stays so while a search hides it. */
export function Checklist<Item extends { id: string; name: string }>({
  items,
  icon,
  chosen,
  onChange,
}: ChecklistProps<Item>): ReactNode {
  return (
    <div className="people">
      {items.map((item) => (
        <label key={item.id}>
          {icon?.(item)}
          <span className="clipped">{item.name}</span>
          <input
            type="checkbox"
            name={item.id}
            checked={chosen.includes(item.id)}
            onChange={({ target }) =>
              onChange(
                target.checked ? [...chosen, item.id] : chosen.filter((id) => id !== item.id),
              )
            }
          />
        </label>
      ))}
    </div>
  );
}
