// The queries that last as long as the page.
import { type Activity, type CausewayClient, CausewayError } from '../../../shared/client/index.ts';
import { mentions } from '../state/directory.ts';
import { ALL, type News, LiveQuery } from './query.ts';
import { type Chosen, type State, applyToChosen, applyToEmoji } from './state.ts';
import type { StaleBy, Store } from './store.ts';
import { ALL_READ, applyToUnread, channelsMarkedBy, despiteView, isInDoubt } from './unread.ts';

type Client = Pick<
  CausewayClient,
  | 'activity'
  | 'unread'
  | 'preferences'
  | 'channelPreferences'
  | 'emoji'
  | 'groups'
  | 'scheduled'
  | 'outbox'
>;

/** `open` gives the channel on screen, of which an answer about all of them says too little. */
export function keepUnread(
  store: Store,
  client: Client,
  open: () => string | undefined,
): LiveQuery {
  const query = new LiveQuery((parts) => {
    const isAll = parts.includes(ALL);
    const here = open();
    const channels = isAll ? (here ? [here] : []) : parts;
    const viewed = (): string[] => client.outbox.changes.flatMap(channelsMarkedBy);
    const viewedBefore = viewed();
    const ask = (): Promise<Activity[][]> =>
      Promise.all([...(isAll ? [undefined] : []), ...channels].map((id) => activityOf(client, id)));

    return store.load(ask, (state, answers, since) => {
      const answered = new Map(
        answers.flat().map(({ channel, ...activity }) => {
          const isDirect = state.directory?.channels.get(channel)?.kind === 'direct';
          return [channel, { ...ALL_READ, ...activity, isDirect }];
        }),
      );
      const isAsked = (channel: string): boolean => isAll || channels.includes(channel);
      const waiting = new Set([...viewedBefore, ...viewed()]);
      const unread = new Map([...state.unread].filter(([channel]) => !isAsked(channel)));
      for (const [channel, fresh] of applyToUnread({ ...state, unread: answered }, since)) {
        const old = waiting.has(channel) ? state.unread.get(channel) : undefined;
        if (isAsked(channel)) unread.set(channel, despiteView(fresh, old));
      }
      return { unread };
    });
  });
  store.keep(query, recounts);
  return query;
}

function recounts(news: News, before: State): string | false | undefined {
  const me = before.directory?.me.id ?? '';
  switch (news.kind) {
    case 'alert':
      return news.reason !== 'all' && news.message.channel;
    case 'message.posted':
      return isInDoubt(before, news.message) && news.message.channel;
    case 'message.edited':
    case 'message.deleted':
    case 'message.merged': {
      const { message, kind } = news;
      const { count, inbox } = before.unread.get(message.channel) ?? ALL_READ;
      const mayDiffer =
        inbox > 0 || mentions(message, me) || (count > 0 && kind !== 'message.edited');
      return mayDiffer && message.channel;
    }
    case 'groups.updated':
      return before.groups.size > 0 && ALL;
    case 'channel.read':
    case 'follow.updated':
    case 'preferences.updated':
      return news.channel;
    default:
      return false;
  }
}

/** A replica of the first release, which the page may move to, has counts and no inbox. */
async function activityOf(client: Client, channel: string | undefined): Promise<Activity[]> {
  try {
    return await client.activity(channel);
  } catch (error) {
    if (error instanceof CausewayError && error.code === 'channel_not_found') return [];
    if (!(error instanceof CausewayError && error.status === 404)) throw error;
    return (await client.unread())
      .filter((unread) => (channel ?? unread.channel) === unread.channel)
      .map(({ late = [], first, firstAfterLate, ...counts }) => {
        const next = late[0] ? firstAfterLate : first;
        return { ...counts, late, next, firstNew: next, inbox: 0, newest: '' };
      });
  }
}

/** For a list that a replica of an earlier release does not have. */
function orNone<T>(ask: () => Promise<T[]>): () => Promise<T[]> {
  return () =>
    ask().catch((error: unknown) => {
      if (error instanceof CausewayError && error.status === 404) return [];
      throw error;
    });
}

/** Asked for once for each load of the workspace. The stream does the rest. */
export function keepEmoji(store: Store, client: Client): void {
  const ask = orNone(() => client.emoji());
  const query = new LiveQuery(async () => {
    if (store.state.get().emoji?.size) return;
    await store.load(ask, (_, all, since) => ({
      emoji: since.reduce(applyToEmoji, new Map(all.map((one) => [one.name, one]))),
    }));
  });
  store.keep(query, () => false);
}

export function keepGroupsAndScheduled(store: Store, client: Client): void {
  const keep = <T>(
    ask: () => Promise<T[]>,
    join: (all: T[]) => Partial<State>,
    staleBy: StaleBy,
  ): void => {
    store.keep(new LiveQuery(() => store.load(orNone(ask), (_, all) => join(all))), staleBy);
  };
  keep(
    () => client.groups(),
    (all) => ({ groups: new Map(all.map((group) => [group.id, group])) }),
    // A new person may take a group's name, and whom a guest sees goes by their channels.
    (news, { directory }) =>
      news.kind === 'groups.updated' ||
      (news.kind === 'user.updated' && !directory?.users.has(news.user.id)) ||
      (!!directory?.me.guest && /^channel\.(updated|left)$/.test(news.kind)),
  );
  keep(
    () => client.scheduled(),
    (scheduled) => ({ scheduled }),
    ({ kind }) => kind === 'scheduled.updated',
  );
}

export async function loadChosen(client: Client): Promise<Chosen> {
  const { channels, saved, ...defaults } = await client.preferences();
  const byId = new Map(channels.map((each) => [each.channel, each]));
  return { ...defaults, channels: byId, saved: new Set(saved) };
}

export function keepChosen(store: Store, client: Client): void {
  const query = new LiveQuery((parts) =>
    parts.includes(ALL)
      ? store.load(
          () => loadChosen(client),
          (_, chosen, since) => ({ chosen: since.reduce(applyToChosen, chosen) }),
        )
      : store.load(
          () => Promise.all(parts.map((channel) => client.channelPreferences(channel))),
          ({ chosen }, answers) => {
            const channels = new Map(chosen.channels);
            for (const answer of answers) channels.set(answer.channel, answer);
            return { chosen: { ...chosen, channels } };
          },
        ),
  );
  store.keep(query, (news, { chosen, directory }) => {
    switch (news.kind) {
      case 'preferences.updated':
        return news.channel ?? true;
      case 'message.merged':
        return chosen.saved.has(news.alias);
      case 'channel.updated':
        return !chosen.channels.has(news.channel.id) && news.channel.id;
      // A closed direct message opens again with its next message.
      case 'message.posted': {
        const { channel } = news.message;
        const isDirect = directory?.channels.get(channel)?.kind === 'direct';
        return isDirect && chosen.channels.get(channel)?.listed === false && channel;
      }
      default:
        return false;
    }
  });
}
