import { setTimeout as sleep } from 'node:timers/promises';
import type { CausewayClient } from '../../../shared/client/index.ts';
import type { Message } from '../../../shared/protocol/messages.ts';
import type { Build } from '../../release/builds.ts';
import { addPerson } from '../../support/accounts.ts';
import { defer, tempDir } from '../../support/cleanup.ts';
import { until } from '../../support/until.ts';
import { perSecond, type Row, timeMs, times } from '../bench.ts';
import { allStored, cpuOf, eventsOf, searchOwedMs, startWorkspace } from '../causeway.ts';
import { compared, formatCount, median, quantile } from '../report.ts';
import { CHANNELS, pick, randomPost } from '../workload.ts';

const PEOPLE = 30;
const ROOMS = CHANNELS.slice(0, 10);
const EMOJI = ['+1', 'tada', 'eyes', 'heart', 'joy'];
/** People answer and react to one of this many of the latest messages that they have seen. */
const RECENT = 50;
/** For the delays: each person acts about this often, which leaves the machine mostly idle. */
const PACE_MS = 300;

interface Person {
  readonly name: string;
  readonly client: CausewayClient;
  readonly recent: Message[];
}

/** Times each post from its sending until a reader on another replica has it. */
class Delays {
  samples: number[] = [];
  private readonly sentAtMs = new Map<string | undefined, number>();

  sent(key: string) {
    this.sentAtMs.set(key, performance.now());
  }

  arrived({ key }: Message) {
    const sentAtMs = this.sentAtMs.get(key);
    if (this.sentAtMs.delete(key)) this.samples.push(performance.now() - sentAtMs!);
  }
}

function act({ client, recent }: Person, team: Person[], onPost: (key: string) => void) {
  const [share, seen, { key, text }] = [Math.random(), pick(recent), randomPost()];
  if (seen && share < 0.2) return client.markRead(seen.channel, client.cursor);
  if (seen && share < 0.35) return client.react(seen.id, pick(EMOJI));
  onPost(key);
  if (seen && share < 0.55) return client.reply(seen, text, { key });
  return client.post(pick(ROOMS), share < 0.65 ? `@${pick(team).name} ${text}` : text, { key });
}

export const team: Row = async (bench) => {
  const [warmUp, count, paced] = [6000, 5000, 400].map((full) => bench.sized(full));

  async function causeway(build: Build) {
    const { replicas } = await startWorkspace(bench, 3, tempDir(), build);
    const { CausewayClient } = await build.client();
    const settled = async () => {
      const counts = await Promise.all(replicas.map(eventsOf));
      await allStored(replicas, Math.max(...counts));
      await searchOwedMs(replicas);
    };
    const delays = new Delays();
    const people = await Promise.all(
      times(PEOPLE, async (index): Promise<Person> => {
        const [name, replica] = [`person-${index}`, replicas[index % replicas.length]];
        const { token } = await addPerson(replica, name);
        const client = new CausewayClient({ url: replica.url, token, discover: false });
        defer(() => client.close());
        const recent: Message[] = [];
        const hear: Parameters<CausewayClient['watch']>[0] = ({ events }) => {
          for (const event of events) {
            if (event.kind !== 'message.posted') continue;
            if (recent.push(event.message) > RECENT) recent.shift();
            if (index === 0) delays.arrived(event.message);
          }
        };
        client.watch(hear, () => undefined);
        await until('it is listening', () => client.state.status === 'live');
        return { name, client, recent };
      }),
    );
    await settled();

    const work = async (actions: number, paceMs = 0) => {
      const keepBusy = async (person: Person, index: number) => {
        const isFarFromReader = index % replicas.length !== 0;
        while (actions-- > 0) {
          if (paceMs) await sleep(2 * paceMs * Math.random());
          await act(person, people, (key) => paceMs && isFarFromReader && delays.sent(key));
        }
      };
      await Promise.all(people.map(keepBusy));
      await settled();
    };
    await work(warmUp);
    const busy = await cpuOf(replicas, count, () => timeMs(() => work(count)));
    await work(paced, PACE_MS);
    return {
      rate: perSecond(count, busy.result),
      cpuUs: busy.cpuUs,
      medianMs: median(delays.samples),
      worstMs: quantile(delays.samples, 0.99),
    };
  }

  const runs = await bench.besideRelease(causeway);
  return {
    method:
      `${PEOPLE} people on the typed client, spread over three replicas and all listening, take ` +
      `${formatCount(count)} actions, each as soon as their last is answered: 35% posts, 10% ` +
      'mentions, 20% replies, 15% reactions and 20% read markers. CPU is that of all three ' +
      `replicas, search included. The delays are from ${formatCount(paced)} more, at about ` +
      `${(PEOPLE * 1000) / PACE_MS} a second. Each build runs with its own client.`,
    figures: [
      { label: 'Actions a second', ...compared(runs, 'rate') },
      { label: 'CPU for each action, µs', ...compared(runs, 'cpuUs'), atMost: 0.5 },
      { label: "To another replica's reader: median, ms", ...compared(runs, 'medianMs') },
      { label: 'The same: 99th percentile, ms', ...compared(runs, 'worstMs') },
    ],
  };
};
