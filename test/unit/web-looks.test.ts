import { expect, test } from 'vitest';
import { looksOf } from '../../web/chat/accounts/looks.ts';

const looks = (...people) => [
  ...looksOf(people.map((person, index) => ({ id: `U${index}`, ...person }))).values(),
];

test('initials come from the full name, or else the name, in any script', () => {
  const people = [
    { name: 'ann' },
    { name: 'ann.lee' },
    { name: 'g', fullName: '🥖 Gaël de la Roux' },
    { name: 't', fullName: '田中 太郎' },
    { name: 'party', fullName: '🎉' },
  ];
  expect(looks(...people).map(({ initials }) => initials)).toEqual(['An', 'AL', 'GR', '田', 'Pa']);
});

test('eight people with the same initials all look different', () => {
  const people = Array.from({ length: 8 }, (_, n) => ({ name: `sam${n}`, fullName: 'Sam Lee' }));
  expect(new Set(looks(...people).map(({ hue }) => hue)).size).toBe(8);
});
