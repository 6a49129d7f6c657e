import type { Names } from '../../../server/slack/text/mrkdwn.ts';

/** A workspace with one person, ann, and one channel, ops. */
export const names: Names = {
  userName: (id) => (id === 'U1' ? 'ann' : undefined),
  userId: (name) => (name === 'ann' ? 'U1' : undefined),
  channelName: (id) => (id === 'C1' ? 'ops' : undefined),
  channelId: (name) => (name === 'ops' ? 'C1' : undefined),
};
