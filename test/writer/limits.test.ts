/** Sizes that outgrow the writer's first arrays. */
import { expect, test } from 'vitest';
import { KeySorter } from '../../src/entries/sort-keys.js';
import { inlineCode } from '../../src/format/value-code.js';
import { build, get } from '../../src/index.js';
import { PlainCosts } from '../../src/writer/plain-costs.js';
import { database, randomFrom, scratch, series } from '../support/harness.js';

test("the entries' sizes add up past 4 GiB", () => {
  const count = 160_000;
  const options = { keyParts: 0, collations: ['binary'], memory: 1e9, sourceBytes: 0 };
  const sorter = new KeySorter({ ...options, keepsRows: () => false });
  for (let i = 0; i < count; i++) sorter.keys.addInteger(0);
  const sorted = sorter.finish([{ collation: 'binary', affinity: 'none' }], 1);
  // Pricing needs only the values' lengths.
  sorted.entries.valueCodes = new Uint32Array(count).fill(inlineCode(0, 30_000));
  const { totals } = new PlainCosts({ ...sorted, version: 1 }).model('prefix', 65536).leaves;
  expect(totals.at(-1)).toBeGreaterThan(count * 30_000);
});

test('a dense key whose code is longer than any page is written whole', () => {
  const random = randomFrom(3);
  const long = Buffer.from(Array.from({ length: 64_000 }, () => random(256))).fill(255, 0, 1);
  const path = database(`CREATE TABLE t(k); INSERT INTO t VALUES (x'${long.toString('hex')}'), (x'ffff');
    INSERT INTO t ${series(40)} SELECT CAST(i AS BLOB) FROM n`);
  const { output } = build(path, 't', {
    key: 'k',
    dense: true,
    tableBytes: 256,
    pageSize: 65536,
    output: scratch(),
  });
  expect([long, Buffer.from('ffff', 'hex')].map((key) => get(output, key).length)).toEqual([1, 1]);
});
