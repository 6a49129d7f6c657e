import { assert } from '../../../shared/assert.ts';
import { formatSpan, labelOf, labelsOf } from '../../../shared/lab/wording.ts';
import type { LogEvent } from '../../../shared/protocol/event.ts';
import { originOf, type Stamp } from '../../../shared/time/stamp.ts';
import { actingAs, OPERATOR } from '../../chat/core/actor.ts';
import { isWithheld } from '../../replication/border/lists.ts';
import type { Machine } from '../machine.ts';
import type { Scenario } from '../story.ts';
import { ANSWER, QUESTION, stopsRelaying } from './common.ts';

const SITE = 'classroom';
const SECRET = 'The quiz is a surprise, on Tue';

export const site: Scenario = {
  name: 'site',
  title: 'A site that may not see it all',
  chart: 'messages',
  size: () => 3,

  async play(story, { a, b, c }) {
    const { cluster } = story;
    const { routes, recorder, origins } = cluster;
    const [slowMs, detourMs] = [story.pace(6000, 4000), story.pace(1000, 300)];

    await story.say(
      'Each pane is a replica. C is to stand in a classroom, where anyone could take its disk. So we wipe it and make it a site, whose key (a kind of password) opens only the channel shown here, #general. bob makes a private channel, #staff.',
    );
    await c.stop();
    const lists = { channels: ['general'], people: [c.person.id] };
    const { key } = await a.server.chat.sites.add(OPERATOR, { name: SITE, ...lists });
    const staff = await b.server.chat.channels.create(actingAs(b.person.id), {
      name: 'staff',
      private: true,
    });
    await story.converged();
    c.becomeSite(key, [a, b]);
    // C then catches up from A, and so looks to A for A's next events.
    routes.setBoth(b.name, c.name, { delayMs: detourMs });
    await cluster.start(c);
    await story.linked();
    await story.converged();

    await story.pacing.finishStep();

    const hello = await story.post(a, 'Morning, all');
    await story.say(
      `alice says hello, and it reaches the site. It is called ${labelOf(hello)}, because A numbers all of its events: messages, but also changes such as a new site. The vectors count them all.`,
      { spot: 'vector' },
    );
    await story.converged();
    await stopsRelaying(story, b, c, detourMs);

    await story.say(
      `The network turns slow. News takes ${formatSpan(slowMs)} to reach C from A, but only ${formatSpan(detourMs)} from B.`,
      { spot: 'network' },
    );
    routes.set(a.name, c.name, { delayMs: slowMs });
    await story.standStill();

    const question = await story.post(a, QUESTION);
    await story.delivered(question, b);
    const secret = await b.post(SECRET, staff.channel.id);
    const [asked, hidden] = [labelOf(question), origins.label(eventOn(b, secret))];
    await story.say(
      `alice asks a question, ${asked}. bob sees it, and writes in #staff: “${SECRET}”. That is ${hidden}, and it carries a note: I follow ${asked}.`,
    );
    await story.wait(story.pace(600, 0));
    await story.standStill();

    const answer = await story.post(b, ANSWER);
    await story.say(
      `Then bob answers “No” in #general. That is ${labelOf(answer)}. It does not name the question: it only comes after ${hidden}, which C may not read.`,
    );
    await story.standStill();

    await story.until('the answer to reach C', () => !!recorder.receipt(c.name, answer.id));
    await story.say(
      `C gets ${hidden} as a withheld event. That is enough: “No” follows ${hidden}, and ${hidden} follows ${asked}, which C lacks. So C holds both back. Without the envelope, it could not know what “No” was waiting for.`,
    );
    await story.waitForReader();

    await story.say(
      'C asks B for what is missing. carol sees the question, and then the answer. The digests agree again, because an envelope counts as its event.',
    );
    await story.delivered(answer, c);
    routes.heal();
    await story.converged();
    const envelope = eventOn(c, secret);
    story.expect(
      '“No” was held for a question that only a withheld event names',
      recorder.receipt(c.name, answer.id)?.held === true &&
        isWithheld(envelope) &&
        envelope.deps[originOf(question.id)] === question.seq &&
        eventOn(c, answer.id).deps[originOf(question.id)] !== question.seq,
    );

    const found = (text: string): string =>
      [a, b, c].flatMap((it) => (it.hasOnDisk(text) ? it.name : [])).join(', ') || 'none';
    story.expect(
      'The secret is on B’s disk, and not on C’s',
      b.hasOnDisk(SECRET) && c.hasOnDisk(QUESTION) && !c.hasOnDisk(SECRET),
    );
    const follows = labelsOf(origins.vector(Object.entries(envelope.deps)));
    await story.say(
      `What would a thief find? C’s disk has ${hidden} with its time, “follows ${follows}”, and ${envelope.body.length} characters of content. We search the files on each disk. The question is on ${found(QUESTION)}. bob’s secret is on ${found(SECRET)}.`,
      { spot: 'disk' },
    );

    await story.say(
      'Suppose that C is stolen. alice revokes the site, A and B close their links to it, and she posts again.',
      { spot: 'network' },
    );
    await a.server.chat.sites.revoke(OPERATOR, SITE);
    if (c.site) c.site.isRevoked = true;
    await story.until('C to lose its links', () => c.status().peers.length === 0);
    const later = await story.post(a, 'The door code is now 4711');
    await story.delivered(later, b);
    await story.wait(story.pace(1000, 300));
    story.expect(
      'Revoked, C has no link and gets nothing new',
      c.status().peers.length === 0 && !c.server.replica.log.get(later.id),
    );
    await story.say(
      'C gets nothing more, not even envelopes, and the checks below leave it out. Revoking cannot take back what a thief has already copied: only what was withheld stays safe.',
    );
  },
};

function eventOn({ server }: Machine, id: Stamp): LogEvent {
  const event = server.replica.log.get(id);
  assert(event, 'what is delivered is stored, and so is its past');
  return event;
}
