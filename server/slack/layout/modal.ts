import type { Input } from '../../../shared/protocol/bots.ts';
import type { Control } from '../../../shared/protocol/controls.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { type Draft, inputsOf, type OpenForm } from '../../chat/bots/forms.ts';
import { requireAffordable } from '../content.ts';
import { SlackRefusal } from '../errors.ts';
import { fieldsOf, isFields, listOf, stringOf, type Fields } from '../fields.ts';
import { TEAM, appIdOf, botIdOf, viewIdOf } from '../ids.ts';
import type { Names } from '../text/mrkdwn.ts';
import { packCards, readBlocks } from './cards.ts';
import {
  actionIdOf,
  blockIdOf,
  initialOption,
  labelOf,
  readOptions,
  selectedOption,
} from './controls.ts';

/** Each kind of input, with the names that Slack gives its first and its present value. */
const ELEMENTS = new Map<unknown, { format?: Input['format']; initial?: string; state: string }>([
  ['plain_text_input', { initial: 'initial_value', state: 'value' }],
  ['email_text_input', { format: 'email', initial: 'initial_value', state: 'value' }],
  ['url_text_input', { format: 'url', initial: 'initial_value', state: 'value' }],
  ['number_input', { format: 'number', initial: 'initial_value', state: 'value' }],
  ['datepicker', { format: 'date', initial: 'initial_date', state: 'selected_date' }],
  ['timepicker', { format: 'time', initial: 'initial_time', state: 'selected_time' }],
  ['static_select', { state: 'selected_option' }],
  ['radio_buttons', { state: 'selected_option' }],
]);

const invalid = (cause: string): SlackRefusal =>
  new SlackRefusal('invalid_arguments', `view: ${cause}`);

/** Slack's modal as a form. An input is named by its block's ID, as Slack's errors name it. */
export function readModal(given: unknown, names: Names): Draft {
  const view = fieldsOf(given);
  if (view.type !== 'modal') throw invalid('must be an object of type "modal"');
  if (!labelOf(view.title)) throw invalid('needs a title');
  if (listOf(view.blocks).length > LIMITS.formItems) {
    throw invalid(`may have at most ${LIMITS.formItems} blocks`);
  }
  requireAffordable(view);
  const blocks = listOf(view.blocks)
    .filter(isFields)
    .map((block, index): Fields => ({ ...block, block_id: blockIdOf(block, String(index)) }));
  return {
    title: labelOf(view.title),
    submit: labelOf(view.submit) || undefined,
    close: labelOf(view.close) || undefined,
    items: blocks.flatMap((block): Draft['items'] =>
      block.type === 'input'
        ? readInput(block).map((input) => ({ input }))
        : packCards(readBlocks([block], names, '')).map((card) => ({ card })),
    ),
    tellDismissal: view.notify_on_close === true,
    slack: { ...view, blocks },
  };
}

function readInput({ block_id, label, hint, optional, element: given }: Fields): Input[] {
  const element = fieldsOf(given);
  const kind = ELEMENTS.get(element.type);
  if (!kind && optional === true) return [];
  if (!kind) throw invalid(`an input must be one of ${[...ELEMENTS.keys()].join(', ')}`);
  const length = (value: unknown): number | undefined =>
    typeof value === 'number' ? value : undefined;
  const input: Input = {
    name: stringOf(block_id),
    label: labelOf(label),
    hint: labelOf(hint) || undefined,
    placeholder: labelOf(element.placeholder) || undefined,
    optional: optional === true,
    format: element.multiline === true ? 'multiline' : kind.format,
    minLength: length(element.min_length),
    maxLength: length(element.max_length),
  };
  return kind.initial
    ? [{ ...input, value: stringOf(element[kind.initial]) || undefined }]
    : [{ ...input, options: readOptions(element), value: initialOption(element) }];
}

export interface Filling {
  readonly values: Readonly<Record<string, string>>;
  readonly picks: readonly Control[];
}

export const hashOf = ({ id, revision }: OpenForm): string => `${revision}.${id}`;

/** The modal as its bot opened it, with what Slack adds. */
export function writeModal(form: OpenForm, filling?: Filling): Fields {
  const { id, scene, under } = form;
  const parent = under.at(-1);
  return {
    type: 'modal',
    // Bolt for Python needs these, even when they are empty.
    callback_id: '',
    private_metadata: '',
    ...fieldsOf(form.slack),
    id: viewIdOf(id),
    hash: hashOf(form),
    team_id: TEAM.id,
    app_id: appIdOf(scene.bot),
    bot_id: botIdOf(scene.bot),
    root_view_id: viewIdOf(under[0] ?? id),
    previous_view_id: parent ? viewIdOf(parent) : null,
    state: writeState(filling?.picks ?? [], filling ? inputStates(form, filling.values) : []),
  };
}

type State = readonly [blockId: string, actionId: string, state: Fields];

export function writeState(picks: readonly Control[], inputs: readonly State[] = []): Fields {
  const selects = picks.map((pick): State => {
    const state = { type: 'static_select', selected_option: selectedOption(pick) };
    return [pick.blockId ?? '', pick.actionId, state];
  });
  const values = new Map<string, [actionId: string, state: Fields][]>();
  for (const [blockId, actionId, state] of [...inputs, ...selects]) {
    if (!values.has(blockId)) values.set(blockId, []);
    values.get(blockId)?.push([actionId, state]);
  }
  const blocks = [...values].map(([id, states]) => [id, Object.fromEntries(states)] as const);
  return { values: Object.fromEntries(blocks) };
}

function inputStates(form: OpenForm, given: Filling['values']): State[] {
  const values = new Map(Object.entries(given));
  const inputs = new Map(inputsOf(form).map((input) => [input.name, input]));
  const blocks = listOf(fieldsOf(form.slack).blocks).map(fieldsOf);
  return blocks
    .filter(({ type }) => type === 'input')
    .map((block) => {
      const [name, element] = [stringOf(block.block_id), fieldsOf(block.element)];
      const [options, value] = [inputs.get(name)?.options, values.get(name)];
      const key = ELEMENTS.get(element.type)?.state ?? 'value';
      const held = options ? selectedOption({ options, value }) : (value ?? null);
      return [name, actionIdOf(element, 0), { type: element.type, [key]: held }];
    });
}
