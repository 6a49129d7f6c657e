import { z } from 'zod';
import type { Draft } from '../../chat/bots/forms.ts';
import { parseArguments, structured, textArgument } from '../arguments.ts';
import { SlackRefusal } from '../errors.ts';
import { formIdOf } from '../ids.ts';
import { hashOf, readModal, writeModal } from '../layout/modal.ts';
import type { Call, Method, Methods } from './call.ts';

const openSchema = z.object({ trigger_id: textArgument });
const updateSchema = z.object({ view_id: textArgument, hash: textArgument.optional() });

const draftOf = ({ fields, view }: Call): Draft =>
  readModal(structured('arguments', fields.view), view.names);

/** A trigger that came from a modal opens the next one over it, by either name. */
const open: Method = {
  writes: true,
  errors: {
    invalid_ticket: 'invalid_trigger_id',
    ticket_expired: 'expired_trigger_id',
    ticket_used: 'exchanged_trigger_id',
    too_large: 'view_too_large',
  },
  run(call) {
    const { trigger_id } = parseArguments(openSchema, call.fields);
    return { view: writeModal(call.chat.forms.open(call.actor, trigger_id, draftOf(call))) };
  },
};

export const viewMethods: Methods = {
  'views.open': open,
  'views.push': open,
  'views.update': {
    writes: true,
    errors: { too_large: 'view_too_large' },
    run(call) {
      const { chat, actor, fields } = call;
      const { view_id, hash } = parseArguments(updateSchema, fields);
      const form = chat.forms.get(actor, 'bot', formIdOf(view_id));
      if (hash !== undefined && hash !== hashOf(form)) {
        throw new SlackRefusal('hash_conflict', 'The view has been updated since that hash');
      }
      return { view: writeModal(chat.forms.update(actor, form.id, draftOf(call))) };
    },
  },
};
