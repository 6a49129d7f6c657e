// Which folders may import which. Imports of types count too.
import { readFileSync } from 'node:fs';

const server = (...folders) => folders.map((folder) => `^server/${folder}/`);
const forbid = (comment, from, to) => ({
  name: 'direction',
  severity: 'error',
  comment,
  from: { path: from },
  to: Array.isArray(to) ? { path: to } : to,
});
const onlyFrom = (comment, from, allowed) =>
  forbid(comment, from, {
    path: '^(server|web)/',
    pathNot: [...from, ...allowed, '^server/package-root'],
  });

/** The folders of chat's subjects, in the order of its list. */
function subjectFolders() {
  const source = readFileSync('server/chat/subjects.ts', 'utf8');
  const listed = /SUBJECTS = \[([^\]]*)\]/.exec(source)[1].match(/\w+/g);
  return listed.map((name) => new RegExp(`\\b${name} } from '\\./([\\w-]+)/`).exec(source)[1]);
}

const ROOMS = ['core', ...subjectFolders()].map((folder) => `^server/chat/${folder}/`);
const LOG = server('replication', 'store', 'replica', 'crypto');
const CHAT = [...LOG, ...server('blobs', 'media', 'chat')];
const API = [...CHAT, ...server('api')];
const RUNTIME = [...API, ...server('slack', 'transport', 'runtime')];
const OPERATOR = [...RUNTIME, ...server('operator')];

export default {
  options: { tsPreCompilationDeps: true, doNotFollow: 'node_modules' },
  forbidden: [
    { name: 'circle', severity: 'error', from: {}, to: { circular: true } },

    onlyFrom('shared/ runs in the browser and the server alike.', ['^shared/'], []),
    onlyFrom('The browser knows the server by its API alone.', ['^web/'], []),
    forbid('Only Node has these.', ['^shared/', '^web/'], { dependencyTypes: ['core'] }),

    onlyFrom('Replication knows nothing of chat or the disk.', server('replication'), []),
    forbid('Replication does no I/O.', server('replication'), { dependencyTypes: ['core'] }),
    forbid('Replication does no I/O.', server('replication'), [
      'node_modules/(@types/)?(ws|better-sqlite3)/',
    ]),
    onlyFrom('The log knows nothing of what it carries.', server('store', 'replica'), LOG),
    onlyFrom(
      'A transport carries frames and nothing else.',
      server('transport'),
      server('replication', 'replica', 'crypto'),
    ),
    onlyFrom('Blobs know hashes, not chat.', server('blobs'), LOG),
    onlyFrom('Media knows formats, and nothing else.', server('media'), []),
    onlyFrom('Chat does not know how it is reached.', server('chat'), CHAT),
    ...ROOMS.map((room, index) =>
      forbid('A subject uses only those before it in server/chat/subjects.ts.', room, {
        path: '^server/chat/',
        pathNot: ROOMS.slice(0, index + 1),
      }),
    ),
    onlyFrom('The API is handed what it needs.', server('api'), CHAT),
    onlyFrom("Slack's layer is handed what it needs.", server('slack'), API),
    onlyFrom("A replica runs without the operator's commands.", server('runtime'), RUNTIME),
    onlyFrom('Flags are read in server/cli alone.', server('operator'), RUNTIME),
    onlyFrom('Flags are read in server/cli alone.', server('lab'), OPERATOR),
  ],
};
