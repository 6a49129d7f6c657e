import { z } from 'zod';
import {
  type Form,
  type FormDraft,
  formDraftSchema,
  type Input,
} from '../../../shared/protocol/bots.ts';
import { describeIssue, Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { requireUser } from '../accounts/permissions.ts';
import type { Actor } from '../core/actor.ts';
import { Board } from './board.ts';
import { offers } from './controls.ts';
import { type Kit, requireBot } from './kit.ts';
import { type Scene, sceneSchema } from './tickets.ts';

/** A form as its bot gave it. `slack` is Slack's view, kept to be given back. */
export type Draft = FormDraft & { readonly slack?: unknown };

export const openFormSchema = formDraftSchema.extend({
  id: z.string(),
  slack: z.unknown().optional(),
  /** The interaction that opened it. */
  scene: sceneSchema,
  /** The forms that it covers, from the lowest. */
  under: z.array(z.string()),
  revision: z.int(),
});
export type OpenForm = z.infer<typeof openFormSchema>;

/** Dialogs that a bot opens for the person who has just called on it. */
export class Forms {
  readonly board: Board<OpenForm>;

  constructor(private readonly kit: Kit) {
    this.board = new Board(
      { name: 'bot.form', schema: openFormSchema, botOf: ({ scene }) => scene.bot },
      kit.timers,
      kit.context.replica,
      kit.logger,
    );
  }

  /** A ticket opens one form, and only at once: a later one would interrupt the person. */
  open(actor: Actor, ticketText: string, draft: Draft): OpenForm {
    const { context, tickets } = this.kit;
    const ticket = tickets.read(ticketText);
    if (requireBot(context.tables, actor, 'open a form') !== ticket.bot) {
      throw new Refusal('invalid_ticket', 'That ticket was given to another bot.');
    }
    if (this.board.get(ticket.id)) throw new Refusal('ticket_used', 'A ticket opens one form.');
    if (context.replica.nowMs() - ticket.issuedAtMs > LIMITS.botAnswerMs) {
      const cause = `A form must be opened within ${LIMITS.botAnswerMs} ms. It can be updated later.`;
      throw new Refusal('ticket_expired', cause);
    }
    return this.push(sceneSchema.parse(ticket), draft);
  }

  /** Over the form that the interaction came from, if that is still open. */
  push(scene: Scene, draft: Draft): OpenForm {
    const parent = scene.form === undefined ? undefined : this.board.get(scene.form)?.value;
    const under = parent ? [...parent.under, parent.id] : [];
    if (under.length >= LIMITS.formDepth) {
      throw new Refusal('invalid_request', `At most ${LIMITS.formDepth} forms can be stacked.`);
    }
    return this.put({ id: scene.id, scene, under, revision: 1 }, draft);
  }

  /** The form, for its bot or its person alone. */
  get(actor: Actor, role: 'bot' | 'user', id: string): OpenForm {
    const asker = requireUser(this.kit.context.tables, actor).id;
    const form = this.board.get(id)?.value;
    if (form?.scene[role] === asker) return form;
    throw new Refusal('not_found', 'That form is no longer open.');
  }

  update(actor: Actor, id: string, draft: Draft): OpenForm {
    const { scene, under, revision } = this.get(actor, 'bot', id);
    return this.put({ id, scene, under, revision: revision + 1 }, draft);
  }

  close({ id, scene, under }: OpenForm, { andUnder = false } = {}): void {
    for (const each of andUnder ? [...under, id] : [id]) {
      this.board.put({ ...scene, id: each }, undefined);
    }
  }

  /** Without what is the bot's own business. */
  shown({ id, title, items, submit, close, scene, under }: OpenForm): Form {
    const bot = this.kit.context.tables.users.refTo(scene.bot);
    return { id, title, items, submit, close, bot, parent: under.at(-1), source: scene.source };
  }

  private put(
    frame: Pick<OpenForm, 'id' | 'scene' | 'under' | 'revision'>,
    draft: Draft,
  ): OpenForm {
    const names = inputsOf(draft).map(({ name }) => name);
    if (new Set(names).size < names.length) {
      throw new Refusal('invalid_request', 'Each input of a form needs a name of its own.');
    }
    if (names.length > 0 && !draft.submit) {
      throw new Refusal('invalid_request', 'submit: a form with inputs needs this label');
    }
    // What other replicas could not read would open here alone.
    const { data: form, error } = openFormSchema.safeParse({ ...draft, ...frame });
    if (error) throw new Refusal('invalid_request', describeIssue(error));
    this.kit.allowance.spend(form.scene.bot, form);
    this.board.put({ ...form.scene, id: form.id }, form);
    return form;
  }
}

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
