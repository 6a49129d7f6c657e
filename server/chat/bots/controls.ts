import type { Choice } from '../../../shared/protocol/bots.ts';
import type { Control } from '../../../shared/protocol/controls.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Card } from '../../../shared/protocol/messages.ts';
import type { Content } from '../messages/message-commands.ts';

// A bot trusts what it is handed, so a person can choose only among what the bot offered.

export function withControls({ text, controls }: { text: string; controls?: Control[] }): Content {
  const choices = controls?.reduce((sum, { options }) => sum + (options?.length || 1), 0) ?? 0;
  if (choices > LIMITS.botChoices) {
    throw new Refusal(
      'too_large',
      `A message has at most ${LIMITS.botChoices} buttons and options.`,
    );
  }
  return { text, cards: controls?.length ? [{ text, controls }] : undefined };
}

export function controlsIn(cards: readonly (Card | undefined)[] = []): Control[] {
  return cards.flatMap((card) => card?.controls ?? []);
}

/** The control that is meant. A select has the option that was picked as its `value`. */
export function chosen(
  controls: readonly Control[],
  { actionId, blockId, value }: Choice,
): Control {
  const named = controls.filter(
    (one) => one.actionId === actionId && (blockId === undefined || one.blockId === blockId),
  );
  if (named.length === 0) {
    const cause = `There is no button or select ${JSON.stringify(actionId)} here. It may have changed.`;
    throw new Refusal('not_found', cause);
  }
  const [control, another] = named.filter((one) =>
    one.options ? offers(one, value) : value === undefined || one.value === value,
  );
  if (!control) throw new Refusal('invalid_request', 'value: that is not one of the choices');
  if (another && blockId === undefined && another.blockId !== control.blockId) {
    throw new Refusal('invalid_request', 'blockId: is needed, as several have this actionId');
  }
  return control.options ? { ...control, value } : control;
}

/** Every select, as the person has left it. */
export function picked(controls: readonly Control[], picks: readonly Choice[] = []): Control[] {
  const keyOf = ({ blockId, actionId }: Choice): string => JSON.stringify([blockId, actionId]);
  const values = new Map(picks.map((pick) => [keyOf(pick), pick.value]));
  return controls
    .filter(({ options }) => options)
    .map((select) => {
      const value = values.get(keyOf(select));
      return offers(select, value) ? { ...select, value } : select;
    });
}

export function offers(
  { options = [] }: Pick<Control, 'options'>,
  value: string | undefined,
): boolean {
  return options.some((option) => option.value === value);
}
