/** Slack's text holds IDs where ours holds names. Each answer is limited to what one user may see. */
export interface Names {
  userName(id: string): string | undefined;
  userId(name: string): string | undefined;
  channelName(id: string): string | undefined;
  channelId(name: string): string | undefined;
}
