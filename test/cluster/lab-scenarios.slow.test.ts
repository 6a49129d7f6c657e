import { pino } from 'pino';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { tellHeadless } from '../../server/lab/headless.ts';
import { Lab } from '../../server/lab/lab.ts';
import { SCENARIOS, scenarioNamed } from '../../server/lab/scenarios/index.ts';
import type { Scenario } from '../../server/lab/story.ts';

const logger = pino({ enabled: false });

function useLab(replicas: number) {
  let lab: Lab;
  beforeAll(async () => {
    lab = await Lab.start({ replicas, afterPort: 0, logger });
  });
  afterAll(() => lab.close());
  return () => lab;
}

async function transcriptOf(lab: Lab, scenario: Scenario) {
  const lines: string[] = [];
  const code = await tellHeadless(lab, scenario, (line) => lines.push(line));
  return { code, text: lines.join('\n') };
}

const improvised = (play: Scenario['play']): Scenario => ({
  name: 'improvised',
  title: 'Improvised',
  chart: 'messages',
  play,
});

describe('with three replicas', () => {
  const lab = useLab(3);
  const SHOWS: Record<string, RegExp> = {
    'slow-link': /Arrival at C +A1 +B1! +A2 +1 violation/,
    'slow-clock': /Wall clock +B1! +A1 +1 violation/,
    partition: /Causeway +A1 +(B1 +C1|C1 +B1) +A2 +0 violations/,
    skew: /Causeway +A1 +B1 +A2 +A′1 +B′1 +0 violations/,
    'far-future': /Causeway +D1 +D′1 +A1 +0 violations/,
    'leap-second': /Wall clock +A2! +A1 .* violation/,
    restore: /Causeway +C1 +C2 +C′1 +0 violations/,
    'wrong-clock':
      /ok +Every clock lies within its error bound\n +ok +Every replica names C’s clock/,
    'commit-wait': /Causeway +B1 +A1 +A2 +B2 +0 violations/,
    copies: /ok +A answered only when .*\n +ok +Asked for three, A reported two/,
    'thin-link':
      /ordinary link carried [1-9][\d,]+ bytes[^]*ok +Idle, the metered .*\n +ok +A message cost/,
    site: /“follows A5”, and 0 characters.* question is on A, B, C\. .* secret is on A, B\.[^]*ok +“No” was held .*\n +ok +The secret is on B’s disk.*\n +ok +Revoked, C/,
  };

  it.each(SCENARIOS)('$name keeps every promise, and shows what it says', async (scenario) => {
    const { code, text } = await transcriptOf(lab(), scenario);
    expect(text).toContain('Every promise was kept.');
    expect(text).toMatch(SHOWS[scenario.name]!);
    expect(code).toBe(0);
  });

  it('counts an idle link again if the reader posts meanwhile', async () => {
    const lines: string[] = [];
    await tellHeadless(lab(), scenarioNamed('thin-link'), (line) => {
      lines.push(line);
      if (!line.includes('while nobody writes')) return;
      void lab().run({ type: 'post', replica: 'C', text: 'Ahoy' });
    });
    expect(lines.join('\n')).toMatch(
      /metered link carried 0 bytes[^]* C1 [^]*Every promise was kept/,
    );
  });

  it('fails when the only copy of an acknowledged post is really destroyed', async () => {
    const scenario = improvised(async (story, { c }) => {
      const backup = await c.backUp();
      story.cluster.isolate(c);
      await story.post(c, 'The only copy');
      await c.stop();
      c.install(backup);
      story.cluster.routes.heal();
      await story.cluster.start(c);
    });
    const { code, text } = await transcriptOf(lab(), scenario);
    expect(text.match(/FAILED.*/g)).toEqual(['FAILED  No post was lost or doubled']);
    expect(code).toBe(1);
  });

  it('fails, and does not hang, when the replicas cannot converge', async () => {
    const scenario = improvised(async (story, { c }) => {
      story.cluster.isolate(c);
      await story.post(c, 'Nobody hears this');
      await story.until('a miracle', () => story.cluster.isConverged(), 200);
    });
    const { code, text } = await transcriptOf(lab(), scenario);
    expect(text).toContain('FAILED  Waited in vain for a miracle');
    expect(text).toContain('FAILED  Equal digests, and nothing held');
    expect(code).toBe(1);
  });
});

describe('with five replicas', () => {
  const lab = useLab(5);

  it('"No" still reaches C first, although two more replicas could relay the question', async () => {
    const { text } = await transcriptOf(lab(), scenarioNamed('slow-link'));
    expect(text).toContain('Every promise was kept.');
    expect(lab().cluster.names).toEqual(['A', 'B', 'C', 'D', 'E']);
  });

  it.each(['wrong-clock', 'commit-wait', 'copies'])('%s keeps every promise', async (name) => {
    const { text } = await transcriptOf(lab(), scenarioNamed(name));
    expect(text).toContain('Every promise was kept.');
  });
});
