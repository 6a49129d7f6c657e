import { randomBytes } from 'node:crypto';
import { describeBytes } from '../../../shared/protocol/files.ts';
import { counted } from '../../../shared/wording.ts';
import { openCarryFolder } from '../../operator/carry/folder.ts';
import { type Doing, type Load, type News, visit } from '../../operator/carry/visit.ts';
import { operate, requireWorkspaceOrKey } from '../operate.ts';
import { oneLine, print } from '../terminal.ts';
import { Progress } from './progress.ts';

const LIST = new Intl.ListFormat('en-GB');

export async function carry(path: string, dataDir: string, site?: string): Promise<void> {
  requireWorkspaceOrKey(dataDir);
  const folder = await openCarryFolder(path);
  const progress = new Progress();
  const activities: Record<Doing, [activity: string, unit: string]> = {
    checking: ['Checked', 'bytes'],
    taking: ['Took in', 'bytes'],
    leaving: ['Left', 'events'],
    'leaving files': ['Left', 'files'],
  };
  function tell(news: News): void {
    if (news.type === 'progress') {
      const [activity, unit] = activities[news.doing];
      return progress.update(activity, news.done, news.total, unit);
    }
    progress.end();
    // Names of files and replicas are other people's text.
    for (const line of [linesFor(news, site)].flat()) print(oneLine(line));
  }
  await operate(dataDir, (operator) =>
    visit({ folder, operator, site, randomBytes, tell }),
  ).finally(() => progress.end());
}

function describe({ events, files }: Load): string {
  const parts = [events && counted(events, 'event'), files && counted(files, 'file')];
  return parts.filter(Boolean).join(' and ');
}

function linesFor(news: Exclude<News, { type: 'progress' }>, site?: string): string | string[] {
  switch (news.type) {
    case 'skipped':
      return `Skipped ${news.name}: ${news.cause}.`;
    case 'took':
      return `Took in ${describe(news) || 'nothing new'} from ${news.from} (${news.name}).`;
    case 'early':
      return `Cannot take in ${news.name} from ${news.from} yet: it follows events that are not here.`;
    case 'left': {
      const anyone = site === undefined ? 'any replica' : `any replica of ${site}`;
      const what = describe(news) || 'only word of what is here';
      return `Left ${what} for ${LIST.format(news.readers) || anyone} (${news.name}, ${describeBytes(news.bytes)}).`;
    }
    case 'left out':
      return news.cause === 'room'
        ? `Left out ${describe(news)} for lack of room. Later rounds bring what fits.`
        : `Left out ${describe(news)}, from the first that is damaged here. Run "causeway verify --repair".`;
    case 'unanswered':
      return `The site ${news.site} uses this folder. To leave it a bundle, run this with --site ${news.site}.`;
    case 'cleared':
      return `Cleared away ${counted(news.bundles, 'bundle')} that had arrived or been replaced.`;
    case 'not cleared':
      return `Cannot clear away ${news.name}: ${news.cause}.`;
    case 'waiting': {
      const awaited = [
        ...(news.readers.length === 0 ? ['a first bundle from another replica'] : []),
        ...news.readers.flatMap(({ name, toCome, unconfirmed }) => [
          ...(toCome > 0 ? [`${counted(toCome, 'event')} that ${name} has`] : []),
          ...(unconfirmed > 0 ? [`word that ${name} has ${counted(unconfirmed, 'event')}`] : []),
        ]),
        ...(news.files > 0 ? [counted(news.files, 'file')] : []),
      ];
      return `Waiting for ${LIST.format(awaited) || 'nothing'}.`;
    }
  }
}
