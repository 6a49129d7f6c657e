import { bodyOf, type Api } from './api.ts';

/** All that the operator can see of the chat. */
export async function chatView(operator: Api) {
  const { users } = await bodyOf(operator.get('/v1/users'));
  const { credentials } = await bodyOf(operator.get('/v1/credentials'));
  const { channels } = await bodyOf(operator.get('/v1/channels'));
  const histories = await Promise.all(channels.map(({ id }) => operator.history(id)));
  return { users, credentials, channels, histories };
}
