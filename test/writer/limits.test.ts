/** The writer's arrays: sizes that outgrow them, and their reuse. */
import { expect, test } from 'vitest';
import { KeySorter } from '../../src/entries/sort-keys.js';
import { inlineCode } from '../../src/format/value-code.js';
import { build, get } from '../../src/index.js';
import { PlainCosts } from '../../src/writer/plain-costs.js';
import { TokenRemovalCosts } from '../../src/writer/tokens/removal-costs.js';
import { buildTrie, ROOT } from '../../src/writer/tokens/trie.js';
import { database, randomFrom, scratch, series } from '../support/harness.js';

function sortedKeys(count) {
  const options = { keyParts: 0, collations: ['binary'], memory: 1e9, sourceBytes: 0 };
  const sorter = new KeySorter({ ...options, keepsRows: () => false });
  for (let i = 0; i < count; i++) sorter.keys.addInteger(0);
  return sorter.finish([{ collation: 'binary', affinity: 'none' }], 1);
}

/** Pricing needs only the values' lengths. */
function costsOf(sorted, valueLength) {
  const valueCodes = new Uint32Array(sorted.entries.count).fill(inlineCode(0, valueLength));
  return new PlainCosts({ ...sorted, entries: { ...sorted.entries, valueCodes }, version: 1 });
}
const totalAt = (costs, pageSize) => costs.model('prefix', pageSize).leaves.totals.at(-1);

test("the entries' sizes add up past 4 GiB", () => {
  expect(totalAt(costsOf(sortedKeys(160_000), 30_000), 65536)).toBeGreaterThan(160_000 * 30_000);
});

test('costs depend neither on other costs of the same keys, nor on the page sizes asked for before', () => {
  const keys = sortedKeys(50);
  const [costs, others] = [costsOf(keys, 100), costsOf(keys, 1)];
  const before = totalAt(costs, 4096);
  expect(totalAt(others, 4096)).toBeLessThan(before);
  expect(totalAt(costs, 4096)).toBe(before);
  expect(totalAt(costs, 128)).toBe(totalAt(costsOf(keys, 100), 128));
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

test('a trie holds strings that outgrow its first arrays', () => {
  const strings = Array.from({ length: 98 }, (_, byte) => String.fromCharCode(byte).repeat(500));
  const { parents, bases, costs } = buildTrie(strings, new Int32Array(98).fill(7));
  let node = ROOT;
  for (let i = 0; i < 500; i++) node = parents[bases[node] + 97] === node ? bases[node] + 97 : 0;
  expect(costs[node]).toBe(7);
});

test("a token's loss is found among hundreds of other matches", () => {
  const removal = new TokenRemovalCosts(1);
  for (let i = 0; i < 200; i++) removal.note(0, 1, 50);
  for (const cost of [10, 13]) removal.note(0, 1, cost);
  removal.addLosses(Int32Array.of(0, 10), Int32Array.of(0, 0), Int32Array.of(0, 0), 1, 1);
  expect(removal.losses[0]).toBe(3);
});
