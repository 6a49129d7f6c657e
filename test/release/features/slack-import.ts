import { expect } from 'vitest';
import { acme } from '../../cluster/slack-export/acme.ts';
import { writeZip } from '../../cluster/slack-export/write-export.ts';
import { feature, type Place } from '../feature.ts';

async function use({ replica }: Place) {
  await replica.cli('import-slack', writeZip(acme()), '--user', 'tom=bob');
}

async function check({ ada, bob }: Place) {
  await expect.poll(() => bob.search('sibling')).toHaveLength(1);
  const [root] = (await bob.page('engineering')).messages;
  expect(root).toMatchObject({ author: { name: 'bob' }, replyCount: 2, reactions: [{}, {}] });
  expect(await bob.search('salaries')).toMatchObject([{ author: { name: 'ann' } }]);
  expect(await ada.search('salaries')).toEqual([]);
}

export default feature({ since: '1.1.0', use, onOld: check, onNew: check });
