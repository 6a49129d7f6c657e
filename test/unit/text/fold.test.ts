import { expect, it } from 'vitest';
import { foldLoosely } from '../../../shared/text/fold.ts';

it.each([
  ['Gaël', 'gael'],
  ['İpek', 'ipek'],
  ['Işık', 'ISIK'],
  ['Straße', 'strasse'],
  ['Łódź', 'lodz'],
  ['Nguyễn Đức', 'nguyen duc'],
  ['ΟΔΌΣ', 'οδοσ'],
  ['ёлка', 'елка'],
  ['שָׁלוֹם', 'שלום'],
  ['أَحْمَـــد', 'احمد'],
  ['مدرسة', 'مدرسه'],
  ['کتابی', 'كتابي'],
  ['۱۲٣', '123'],
  ['ज़रूर', 'जरूर'],
  ['ﾀﾅｶ', 'たなか'],
  ['ＡＢＣ', 'abc'],
  ['soft\u00adware', 'software'],
])('%s is found by %s', (written, typed) => {
  expect(foldLoosely(written)).toBe(foldLoosely(typed));
});

it.each([
  ['かき', 'かぎ'],
  ['ไม่', 'ไม้'],
  ['कम', 'काम'],
])('%s is not %s', (one, other) => {
  expect(foldLoosely(one)).not.toBe(foldLoosely(other));
});
