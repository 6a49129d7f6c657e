import type { FormDraft, Input } from '../../../shared/protocol/bots.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { offers } from './controls.ts';

type Values = Record<string, string>;

export function inputsOf({ items }: Pick<FormDraft, 'items'>): Input[] {
  return items.flatMap(({ input }) => input ?? []);
}

/** What was entered in the form's own inputs, less the empty ones and options that it lacks. */
export function entered(inputs: readonly Input[], given: Values): Values {
  const values = new Map(Object.entries(given));
  return Object.fromEntries(
    inputs.flatMap((input) => {
      const value = values.get(input.name);
      return value && (!input.options || offers(input, value)) ? [[input.name, value]] : [];
    }),
  );
}

/** Why the form cannot go to its bot yet, by input. */
export function faultsOf(inputs: readonly Input[], given: Values): Values | undefined {
  const values = new Map(Object.entries(given));
  const faults = inputs.flatMap((input) => {
    const fault = faultOf(input, values.get(input.name) ?? '');
    return fault ? [[input.name, fault] as const] : [];
  });
  return faults.length > 0 ? Object.fromEntries(faults) : undefined;
}

function faultOf(input: Input, value: string): string | undefined {
  const { optional, options, minLength = 0, maxLength = LIMITS.textChars } = input;
  if (value.trim() === '') return optional ? undefined : 'This is required.';
  if (options) return offers(input, value) ? undefined : 'Pick one of the options.';
  const { length } = [...value];
  if (length < minLength) return `Enter at least ${minLength} characters.`;
  if (length > maxLength) return `Enter at most ${maxLength} characters.`;
  return input.format === 'number' && !Number.isFinite(+value) ? 'Enter a number.' : undefined;
}
