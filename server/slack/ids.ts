/** A workspace is the only team that its replicas know, so any ID will do. */
export const TEAM = { id: 'T0CAUSEWAY', domain: 'causeway' } as const;

/** Slack gives a bot three IDs, which here differ only in their first letter. */
export const botIdOf = (userId: string): string => `B${userId.slice(1)}`;
export const appIdOf = (userId: string): string => `A${userId.slice(1)}`;
export const userIdOf = (botId: string): string => botId.replace(/^B/, 'U');

export const viewIdOf = (formId: string): string => `V${formId.toUpperCase()}`;
export const formIdOf = (viewId: string): string => viewId.slice(1).toLowerCase();

/** Slack's verification token, long out of use. Some clients still want the field. */
export const VERIFICATION_TOKEN = 'unused';
