import { withoutTickets } from '../../server/chat/core/tickets.ts';
import { bodyOf, type Api } from './api.ts';

/** All that the operator can see of the chat. */
export async function chatView(operator: Api) {
  const { users } = await bodyOf(operator.get('/v1/users'));
  const { credentials } = await bodyOf(operator.get('/v1/credentials'));
  const { channels } = await bodyOf(operator.get('/v1/channels'));
  const histories = await Promise.all(channels.map(({ id }) => operator.history(id)));
  // A file's URL is signed for the day on which it is asked for.
  return JSON.parse(withoutTickets(JSON.stringify({ users, credentials, channels, histories })));
}
