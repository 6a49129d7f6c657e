import type { Control } from '../../../shared/protocol/controls.ts';
import type { Answer, Call } from '../../chat/bots/interactions.ts';
import { hasContent } from '../content.ts';
import { type Fields, fieldsOf, stringOf } from '../fields.ts';
import { readReply, REPLIES_PATH } from '../hooks.ts';
import { appIdOf, TEAM, VERIFICATION_TOKEN, viewIdOf } from '../ids.ts';
import { plainText, selectedOption } from '../layout/controls.ts';
import { readModal, writeModal, writeState } from '../layout/modal.ts';
import type { Names } from '../text/mrkdwn.ts';
import { tsOf } from '../ts.ts';
import type { SlackView } from '../view.ts';

/** A command, a press or a modal as Socket Mode sends it. Over HTTP, its payload goes alone. */
export function envelopeOf(call: Call, view: SlackView): Fields {
  const { kind } = call.deed;
  const common = {
    token: VERIFICATION_TOKEN,
    api_app_id: appIdOf(call.scene.bot),
    trigger_id: call.ticket,
  };
  return {
    type: kind === 'command' ? 'slash_commands' : 'interactive',
    envelope_id: call.scene.id,
    accepts_response_payload: kind === 'command' || kind === 'submission',
    payload: { ...common, ...payloadOf(call, view, view.baseUrl + REPLIES_PATH + call.ticket) },
  };
}

/** What the payload of an acknowledgement asks for. Slack reads none after a press. */
export function readAnswer({ deed }: Call, payload: Fields, names: Names): Answer {
  if (deed.kind === 'command') {
    return hasContent(payload) ? { reply: readReply(payload, names) } : {};
  }
  if (deed.kind !== 'submission') return {};
  switch (payload.response_action) {
    case 'errors': {
      const errors = Object.entries(fieldsOf(payload.errors));
      return { errors: Object.fromEntries(errors.map(([name, text]) => [name, stringOf(text)])) };
    }
    case 'update':
      return { update: readModal(payload.view, names) };
    case 'push':
      return { push: readModal(payload.view, names) };
    default:
      return { closeAll: payload.response_action === 'clear' };
  }
}

function payloadOf(call: Call, view: SlackView, response_url: string): Fields {
  const { scene, deed, user, pressed } = call;
  const channel = { id: scene.channel, name: channelName(view, scene.channel) };
  const thread_ts = scene.thread && tsOf(scene.thread);
  const parties = {
    team: { id: TEAM.id, domain: TEAM.domain },
    user: { id: user.id, username: user.name, name: user.name, team_id: TEAM.id },
    is_enterprise_install: false,
  };
  switch (deed.kind) {
    case 'command':
      return {
        command: deed.command,
        text: deed.text,
        team_id: TEAM.id,
        team_domain: TEAM.domain,
        channel_id: channel.id,
        channel_name: channel.name,
        user_id: user.id,
        user_name: user.name,
        is_enterprise_install: 'false',
        thread_ts,
        response_url,
      };
    case 'action': {
      const action = {
        type: 'block_actions',
        ...parties,
        actions: [actionOf(deed.control, scene.id)],
      };
      if (deed.form) {
        const container = { type: 'view', view_id: viewIdOf(deed.form.id) };
        return { ...action, container, view: writeModal(deed.form, deed) };
      }
      const container = {
        type: 'message',
        message_ts: tsOf(scene.message ?? scene.ephemeral ?? scene.id),
        channel_id: channel.id,
        is_ephemeral: !pressed,
        thread_ts,
      };
      const message = pressed && view.message(pressed.message, pressed.slack);
      return {
        ...action,
        container,
        channel,
        message,
        state: writeState(deed.picks),
        response_url,
      };
    }
    case 'submission':
      return {
        type: 'view_submission',
        ...parties,
        view: writeModal(deed.form, deed),
        response_urls: [],
      };
    case 'dismissal':
      return { type: 'view_closed', ...parties, view: writeModal(deed.form), is_cleared: false };
  }
}

function actionOf(control: Control, id: string): Fields {
  const { actionId, blockId = '', label, value, style, options } = control;
  const ids = { action_id: actionId, block_id: blockId, action_ts: tsOf(id) };
  if (!options) return { type: 'button', ...ids, text: plainText(label), value, style };
  const selected_option = selectedOption(control);
  return { type: 'static_select', ...ids, selected_option, placeholder: plainText(label) };
}

/** Slack's stand-ins, where there is no name or the bot may not know it. */
function channelName({ names }: SlackView, id: string): string {
  return names.channelName(id) ?? (id.startsWith('D') ? 'directmessage' : 'privategroup');
}
