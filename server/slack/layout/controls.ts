import type { Control, Option } from '../../../shared/protocol/controls.ts';
import { expandShortcodes, toShortcodes } from '../../../shared/text/emoji.ts';
import { fieldsOf, isFields, listOf, stringOf, type Fields } from '../fields.ts';
import { decodeEntities } from '../text/mrkdwn.ts';

/** A text object where no styling can be shown. */
export function labelOf(text: unknown): string {
  return expandShortcodes(decodeEntities(stringOf(isFields(text) ? text.text : text))).trim();
}

export function plainText(label: string): Fields {
  return { type: 'plain_text', text: toShortcodes(label), emoji: true };
}

/** Slack makes up an ID that is missing. Ours follow from the position, so they need no storing. */
export const blockIdOf = (block: Fields, position: string): string =>
  stringOf(block.block_id) || `block-${position}`;
export const actionIdOf = (element: Fields, index: number): string =>
  stringOf(element.action_id) || `action-${index}`;

/** The buttons and static selects among a block's elements. A button with a URL is a link. */
export function readControls(elements: readonly unknown[], blockId: string): Control[] {
  return elements.map(fieldsOf).flatMap((element, index): Control[] => {
    const { type, text, value, url, style, placeholder } = element;
    const ids = { actionId: actionIdOf(element, index), blockId, ...readConfirm(element.confirm) };
    if (type === 'static_select') {
      const options = readOptions(element);
      const label = labelOf(placeholder) || 'Select';
      return options.length > 0 ? [{ ...ids, label, options, value: initialOption(element) }] : [];
    }
    if (type !== 'button' || url || !labelOf(text)) return [];
    const styled = style === 'primary' || style === 'danger' ? style : undefined;
    return [{ ...ids, label: labelOf(text), value: stringOf(value) || undefined, style: styled }];
  });
}

/** Groups of options become one list. */
export function readOptions({ options, option_groups }: Fields): Option[] {
  const grouped = listOf(option_groups).flatMap((group) => listOf(fieldsOf(group).options));
  return [...listOf(options), ...grouped].filter(isFields).map(({ text, value }) => {
    return { label: labelOf(text) || stringOf(value), value: stringOf(value) || labelOf(text) };
  });
}

export function initialOption({ initial_option }: Fields): string | undefined {
  return stringOf(fieldsOf(initial_option).value) || undefined;
}

/** Null when nothing is picked, as in Slack. */
export function selectedOption({
  options,
  value,
}: Pick<Control, 'options' | 'value'>): Fields | null {
  const option = options?.find((one) => one.value === value);
  return option ? { text: plainText(option.label), value } : null;
}

function readConfirm(dialog: unknown): Pick<Control, 'confirm'> {
  if (!isFields(dialog)) return {};
  const title = labelOf(dialog.title) || 'Are you sure?';
  return { confirm: { title, text: labelOf(dialog.text), yes: labelOf(dialog.confirm) || 'Yes' } };
}
