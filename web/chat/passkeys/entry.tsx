// All that the first load has of passkeys: whether to fetch the rest.
import type { ComponentProps, ReactNode } from 'react';
import { useChat } from '../context.ts';
import { useLoad } from '../ui/hooks.ts';
import { Problem } from '../ui/states.tsx';
import type * as Prompts from './prompts.tsx';

const loadPrompts = (): Promise<typeof Prompts> => import('./prompts.tsx');

export function PasskeyDoor(props: ComponentProps<typeof Prompts.Door>): ReactNode {
  const { value: prompts, error, reload } = useLoad(loadPrompts);
  return prompts ? <prompts.Door {...props} /> : <Problem error={error} retry={reload} />;
}

export function PasskeyReminder(): ReactNode {
  const { required = 'nobody' } = useChat().directory.workspace.passkeys ?? {};
  const { value: prompts } = useLoad(required === 'nobody' ? undefined : loadPrompts);
  return prompts && <prompts.Reminder />;
}
