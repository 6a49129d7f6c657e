import { expect } from 'vitest';
import { feature, type Place } from '../feature.ts';

async function use({ ada, bob }: Place) {
  await ada.createChannel({ name: 'draft' });
  await ada.updateChannel('draft', { name: 'plans', topic: 'Next year', archived: true });
  const joined = await ada.createChannel({ name: 'joined', private: true });
  await ada.addMember(joined.id, 'bob');
  const left = await ada.createChannel({ name: 'left', private: true, members: ['bob'] });
  await ada.removeMember(left.id, 'bob');
  return { joined, left, direct: await bob.openDirect(['ada']) };
}

async function check(
  { ada, bob }: Place,
  { joined, left, direct }: Awaited<ReturnType<typeof use>>,
) {
  expect(await bob.channel('plans')).toMatchObject({ topic: 'Next year', archived: true });
  expect((await bob.channel(joined.id)).members).toHaveLength(2);
  expect((await ada.channel(left.id)).members).toHaveLength(1);
  await expect(bob.channel(left.id)).rejects.toMatchObject({ status: 404 });
  expect(await ada.channel(direct.id)).toMatchObject({ kind: 'direct', members: direct.members });
}

export default feature({ since: '1.1.0', use, onOld: check, onNew: check });
