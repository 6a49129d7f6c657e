import { measureWindowMs } from './misordering.ts';

const rows = [];
for (const skewMs of [0, 50, 1000, 60_000, 3_600_000]) {
  for (const delayMs of [1, 50, 250]) {
    const measure = (isCut, skewCorrection) =>
      measureWindowMs({ skewMs, delayMs, isCut, skewCorrection });
    rows.push({
      skewMs,
      delayMs,
      'linked, corrected': await measure(false, true),
      'linked, plain': await measure(false, false),
      'cut, corrected': await measure(true, true),
      'cut, plain': await measure(true, false),
    });
  }
}
console.log('Window of misordering, in milliseconds');
console.table(rows);
