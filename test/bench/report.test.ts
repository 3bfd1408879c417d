import { expect, test } from 'vitest';
import { lineOf, withTable } from './report.ts';

test('writing one section keeps the rows of the others, however their cells are padded', () => {
  const page = [
    '<!-- bench:start -->',
    '| Section      | Measure | Result | Target | Note |',
    '| apns         | Rate    | 1      |        |      |',
    '| apns-latency | Rate    | 2      |        |      |',
    '| fcm          | Rate    | 3      |        |      |',
    '<!-- bench:end -->',
  ].join('\n');
  const fresh = new Map([['fcm', [lineOf('fcm', { measure: 'Rate', result: '4' })]]]);

  const written = withTable(page, ['apns', 'apns-latency', 'fcm'], fresh);

  expect([...written.matchAll(/^\| (\S+) +\| Rate +\| (\d)/gm)].map((row) => row.slice(1))).toEqual([
    ['apns', '1'],
    ['apns-latency', '2'],
    ['fcm', '4'],
  ]);
});
