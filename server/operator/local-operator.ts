import { inviteUrl, personalUrl, webhookUrl } from '../../shared/protocol/paths.ts';
import { OPERATOR } from '../chat/core/actor.ts';
import type { Logger } from '../replica/ports.ts';
import { DEFAULT_URL } from '../runtime/config.ts';
import { META } from '../runtime/meta-names.ts';
import { openReplica } from '../runtime/open-replica.ts';
import type { FolderOptions, Operator } from './operator.ts';
import { systemClock } from '../runtime/system.ts';

/** Acts on a stopped replica. The caller owes the folder's lock. */
export function localOperator({ dataDir, key, notify }: FolderOptions): Operator {
  const tell: Logger['warn'] = (_fields, message) => notify(message);
  const ignore = (): void => undefined;
  const opened = openReplica({
    dataDir,
    key,
    chooseName: (id, meta) => meta.get(META.name) ?? id,
    skewCorrection: true,
    clock: systemClock,
    logger: { debug: ignore, info: ignore, warn: tell, error: tell },
  });
  const { meta, state, replica } = opened;
  const { blobs, channels, credentials, personalLinks } = opened.chat;
  const url = meta.get(META.url) ?? DEFAULT_URL;

  return {
    isServing: false,
    status: () => Promise.resolve(replica.status()),
    lacksFile: (hash) => blobs.lacks(hash),
    addFile: (chunks) => blobs.add(chunks),
    addBot: async (name, settings) => (await opened.chat.bots.add(OPERATOR, name, settings)).token,
    createWebhook: async (request) =>
      webhookUrl(url, (await channels.createWebhook(OPERATOR, request)).secret),
    createInvite: async (request) =>
      inviteUrl(url, (await credentials.createInvite(OPERATOR, request)).secret),
    createPersonalLink: async (user, request) =>
      personalUrl(url, (await personalLinks.create(OPERATOR, user, request)).secret),
    async merge(events) {
      const added = replica.merge(events);
      await blobs.settled();
      return added;
    },
    rebuild: () => Promise.resolve(state.rebuild()),
    mend: () => Promise.resolve(replica.log.readAll()),
    close: () => opened.close(),
  };
}
