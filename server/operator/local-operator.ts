import { inviteUrl, personalUrl, webhookUrl } from '../../shared/protocol/paths.ts';
import { OPERATOR } from '../chat/core/actor.ts';
import type { Logger } from '../replica/ports.ts';
import { DEFAULT_URL } from '../runtime/config.ts';
import { META } from '../runtime/meta-names.ts';
import { type OpenReplica, openReplica } from '../runtime/open-replica.ts';
import { unpackFiles } from '../runtime/packed-files.ts';
import { systemClock, systemNetwork } from '../runtime/system.ts';
import { BotRequests } from '../slack/delivery/requests.ts';
import { type FolderOptions, type Operator, withNames } from './operator.ts';

/** Acts on a stopped replica. The caller owes the folder's lock. */
export async function withLocalOperator<T>(
  { dataDir, key, notify }: FolderOptions,
  work: (operator: Operator) => Promise<T>,
): Promise<T> {
  await unpackFiles(dataDir, notify);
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
  try {
    return await work(operatorOf(opened, notify));
  } finally {
    opened.close();
  }
}

function operatorOf(
  { meta, state, replica, chat, acquaintances, carry }: OpenReplica,
  notify: FolderOptions['notify'],
): Operator {
  const { blobs, bots, channels, credentials, personalLinks } = chat;
  const url = meta.get(META.url) ?? DEFAULT_URL;

  return {
    isServing: false,
    status: () => Promise.resolve({ ...replica.status(), absent: acquaintances.absent() }),
    lacksFile: (hash) => blobs.lacks(hash),
    addFile: (chunks) => blobs.add(chunks),
    addBot: async (name, settings) => (await bots.add(OPERATOR, name, settings)).token,
    botSecret: async (name, { replace } = {}) =>
      replace
        ? chat.botEndpoints.replaceSecret(OPERATOR, name)
        : chat.botEndpoints.secret(OPERATOR, name),
    async setRequestUrl(name, requestUrl) {
      // Which hosts are allowed is a flag of `serve`, so only a public address is called from here.
      const requests = new BotRequests([], systemNetwork, systemClock);
      if (!requestUrl || requests.allows(requestUrl)) {
        return requests.setUrl(chat, OPERATOR, name, requestUrl).finally(() => requests.close());
      }
      await chat.botEndpoints.setUrl(OPERATOR, name, requestUrl, { isVerified: false });
      notify(
        `The URL is verified when a replica first uses it. Serve with --bot-host ${new URL(requestUrl).host}.`,
      );
    },
    createWebhook: async (request) =>
      webhookUrl(url, (await channels.createWebhook(OPERATOR, request)).secret),
    createInvite: async (request) =>
      inviteUrl(url, (await credentials.createInvite(OPERATOR, request)).secret),
    createPersonalLink: async (user, request) =>
      personalUrl(url, (await personalLinks.create(OPERATOR, user, request)).secret),
    sites: {
      add: async (request) => (await chat.sites.add(OPERATOR, request)).key,
      keyOf: (site) => Promise.resolve(chat.sites.keyOf(OPERATOR, site).key),
      change: (change, site, lists) => chat.sites[change](OPERATOR, site, lists),
      acceptLoss: (site) => chat.sites.acceptLoss(OPERATOR, site),
      revoke: (site) => chat.sites.revoke(OPERATOR, site),
      list() {
        const named = [...channels.list(OPERATOR), ...chat.accounts.list(OPERATOR)];
        return Promise.resolve(withNames(chat.sites.list(OPERATOR), named));
      },
    },
    async merge(events) {
      const added = replica.merge(events);
      await blobs.settled();
      return added;
    },
    carry,
    rebuild: () => Promise.resolve(state.rebuild()),
    mend: () => Promise.resolve(replica.log.readAll()),
  };
}
