import { bodyOf } from '../../../support/api.ts';
import { RARE_WORD } from '../../aged/history.ts';
import type { Site } from './site.ts';

const WARM_UP = 20;
const REQUESTS = 50;

type Request = () => Promise<unknown>;

/** Requests whose answers are the same size in both workspaces, and then those that grow with it. */
export async function requestsTo({ aged, person, cursor, resume }: Site) {
  const [reader, writer, debater] = [person(0), person(2), person(3)];
  const get =
    (path: string, api = reader) =>
    () =>
      bodyOf(api.get(path));
  const [last] = (await get('/v1/channels/room-0/messages?limit=1')()).messages;
  const [first] = (await get(`/v1/channels/room-0/messages?limit=1&after=${'0'.repeat(28)}`)())
    .messages;
  const since = await cursor();
  const missed = await writer.say('While you were away', { channel: 'room-0' });

  const alike: Record<string, Request> = {
    'A page of 50 messages': get('/v1/channels/room-0/messages?limit=50&replies=false'),
    'A page of the long thread': get(`/v1/messages/${aged.thread}/thread?limit=50`, debater),
    "A message's details": get(`/v1/messages/${last.id}/details`),
    'The relation of the first and last message': get(
      `/v1/messages/${first.id}/relation/${last.id}`,
    ),
    'Unread counts': get('/v1/unread'),
    "The inbox's first page": get('/v1/inbox?limit=20', writer),
    "One channel's activity": get('/v1/activity?channel=room-0'),
    'A search for a rare word': get(`/v1/search?q=${RARE_WORD}`),
    "A page of Slack's history": get('/api/conversations.history?limit=50&channel=room-0'),
    "Slack's conversations.info": get('/api/conversations.info?channel=room-0'),
    "Two users from Slack's users.list": get('/api/users.list?limit=2'),
    "The replica's status": get('/v1/status'),
    'A resume over one post': () => resume(0, since, missed.id),
    'A reply in the long thread': () =>
      debater.say('And another', { channel: 'debate', replyTo: aged.thread }),
    'A post, and marking it read': async () => {
      await writer.say('Read this', { channel: 'room-1' });
      await bodyOf(reader.put('/v1/channels/room-1/read'));
    },
  };
  const growing: Record<string, Request> = {
    'The list of people': get('/v1/users'),
    'The list of channels': get('/v1/channels'),
    'Unread counts, with all unread': get('/v1/unread', person(1)),
    "Slack's conversations.list": get('/api/conversations.list?limit=1000'),
  };
  return { alike, growing };
}

export async function cpuMsOf({ replica }: Site, request: Request) {
  for (let index = 0; index < WARM_UP; index++) await request();
  const before = await replica.probe();
  for (let index = 0; index < REQUESTS; index++) await request();
  return ((await replica.probe()).cpuMs - before.cpuMs) / REQUESTS;
}
