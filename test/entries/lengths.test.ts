/** Lengths and weights are kept in 8 or 16 bits, whichever holds the largest. These keys lie at both limits. */
import { expect, test } from 'vitest';
import { GUIDES } from '../../src/format/spec.js';
import { build, check, open, pack } from '../../src/index.js';
import { database, fileWith, scratch } from '../support/harness.js';

function expectToHold(keys, options) {
  const rows = keys.map((key) => (typeof key === 'string' ? `('${key}')` : `(${key})`));
  const path = database(`PRAGMA journal_mode = OFF; CREATE TABLE t(k); INSERT INTO t VALUES ${rows}`);
  const { output } = build(path, 't', { key: 'k', pageSize: 300, output: scratch(), ...options });
  expect(check(output).violations).toEqual([]);
  using layout = open(output);
  expect(keys.map((key) => layout.get(key)[0]?.key)).toEqual(keys);
}

/** In no order, and alike but for their last two bytes. Enough of them fill an interior page. */
const alike = (start) => Array.from({ length: 90 }, (_, i) => `${start}${10 + ((i * 37) % 90)}`);

test.each([252, 254, 255, 256, 258])('keys of %i bytes', (length) => {
  const keys = alike('k'.repeat(length - 2));
  for (const guides of GUIDES) expectToHold(keys, { guides });
  expectToHold(keys, { collate: 'nocase' });
  expectToHold(keys, { memory: 9000 });
  // A number gives each earlier key a tag, and so one more byte.
  expectToHold([...keys, 1n], {});
});

test.each([undefined, 9000])('short keys whose sort forms pass 255 bytes, in %s bytes of memory', (memory) =>
  expectToHold(alike('한'.repeat(29)), { collate: 'unicode', memory }),
);

test('a key whose length passes 16 bits is refused, from a list and from a table', async () => {
  const long = 'k'.repeat(65_600);
  const refusal = { code: 'key-too-long', message: expect.stringMatching(/\(65,?600 bytes\)/) };
  const list = fileWith(`${'a\n'.repeat(50)}${long}\nz\n`, '.txt');
  await expect(pack(list, scratch(), { format: 'lines' })).rejects.toMatchObject(refusal);
  const path = database(`CREATE TABLE t(k); INSERT INTO t VALUES ('a'), ('${long}')`);
  expect(() => build(path, 't', { key: 'k' })).toThrow(expect.objectContaining(refusal));
});
