// Notes the meetings that matter and that only chance brings about, so that a run can tell if it has
// stopped reaching one. It only looks: a seed runs the same with it and without.
import { decodeFrame } from '../../server/blobs/transfer/frames.ts';

/** Two events of these kinds, neither in the other's past, to which `on` gives the same subject. */
const CROSSINGS = {
  'two replicas send one scheduled post': {
    kinds: ['schedule.done', 'schedule.done'],
    on: ({ schedule }) => schedule,
  },
  'a scheduled post is changed as it is sent': {
    kinds: ['schedule.done', 'schedule.put'],
    on: ({ schedule }) => schedule,
  },
  'a scheduled post is cancelled as it is sent': {
    kinds: ['schedule.done', 'schedule.cancel'],
    on: ({ schedule }) => schedule,
  },
  'two replicas fire one reminder': {
    kinds: ['reminder.fire', 'reminder.fire'],
    on: ({ choice }) => choice,
  },
  'two replicas take one key': {
    kinds: ['post', 'post'],
    on: ({ author, key }) => key && author + key,
  },
  'two replicas end one answer': {
    kinds: ['edit', 'edit'],
    on: ({ post, streamed }) => streamed && post,
  },
  'two replicas expire one message': { kinds: ['expire', 'expire'], on: ({ posts }) => posts },
  'a message is edited as it is deleted': { kinds: ['delete', 'edit'], on: ({ post }) => post },
  'a message is answered as it expires': {
    kinds: ['expire', 'post'],
    on: ({ posts, replyTo }) => posts ?? replyTo,
  },
};

/** What a replica is in the middle of. */
const isCatchingUp = ({ replica }) => replica.behind() > 0;
const isFetchingList = ({ config, run }) => config.site && !run.chat.holding.isExact;
const hasPath = ({ disk }, ending) => [...disk.files.keys()].some((path) => path.endsWith(ending));

/** Asked of each event that a replica delivers. */
const DELIVERIES = {
  'an expiry during a catch-up': (machine, { kind }) => kind === 'expire' && isCatchingUp(machine),
  'a post arrives erased': (_machine, { stamp, kind, body }, watcher) =>
    kind === 'post' && body !== watcher.asWritten(stamp).body,
  'a file is erased during its fetch': (machine, { kind, body }, watcher) => {
    if (kind !== 'delete' && kind !== 'expire') return false;
    const { post, posts = [post] } = JSON.parse(body);
    const isNamed = (hash) => posts.some((it) => watcher.asWritten(it)?.body.includes(hash));
    return watcher.filesComingTo(machine).some(isNamed);
  },
  'a list shrinks during a fetch': (machine, { kind, body }) =>
    kind === 'site.deny' &&
    JSON.parse(body).site === machine.config.site &&
    isFetchingList(machine),
};

/** Asked of a replica as its process ends. */
const ENDS = {
  'a crash during a catch-up': isCatchingUp,
  "a crash during a file's fetch": (machine) => hasPath(machine, '.partial'),
};

export const RARE_STATES = [CROSSINGS, DELIVERIES, ENDS].flatMap(Object.keys);

export class RareStates {
  private readonly reached = new Set<string>();
  /** For each process, the hashes of the files that it has begun to fetch. */
  private readonly fetched = new WeakMap<object, Set<string>>();

  constructor(private readonly checker) {}

  sent(run, sent: string | Buffer) {
    const frame = typeof sent === 'string' ? undefined : decodeFrame(sent)?.frame;
    if (frame?.type !== 'get') return;
    this.fetched.set(run, (this.fetched.get(run) ?? new Set()).add(frame.hash));
  }

  delivered(machine, events) {
    for (const event of events) {
      for (const [state, isMet] of Object.entries(DELIVERIES))
        if (isMet(machine, event, this)) this.reached.add(state);
    }
  }

  ending(machine) {
    for (const [state, isMet] of Object.entries(ENDS)) if (isMet(machine)) this.reached.add(state);
  }

  /** The states that the run has reached. */
  list() {
    for (const [state, { kinds, on }] of Object.entries(CROSSINGS)) {
      const [ones, others] = kinds.map((kind) => this.subjectsOf(kind, on));
      const cross = ([one, subject], [other, its]) =>
        its === subject && this.checker.relation(one, other) === 'concurrent';
      if (ones.some((one) => others.some((other) => cross(one, other)))) this.reached.add(state);
    }
    return [...this.reached];
  }

  asWritten(stamp: string) {
    return this.checker.events.get(stamp)?.first;
  }

  filesComingTo(machine) {
    return [...(this.fetched.get(machine.run) ?? [])].filter((hash) => !hasPath(machine, hash));
  }

  private subjectsOf(kind: string, on) {
    return [...this.checker.events]
      .filter(([, { first }]) => first.kind === kind)
      .flatMap(([stamp, { first }]) =>
        [on(JSON.parse(first.body)) ?? []].flat().map((subject) => [stamp, subject]),
      );
  }
}
