/** Lookups in dense leaves, which rebuild no key, against scans, which do. */
import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { build, openImage } from '../../src/index.js';
import { bytesSource, SyncReader } from '../../src/readers/sync-reader.js';
import { denseLeaf, handmade, tokenTable } from '../support/handmade.js';
import { database, scratch, series, uneven } from '../support/harness.js';

test.each(['binary', 'unicode'])('under %s, the restart keys are kept within cacheBytes', (collate) => {
  const options = { key: 'k', value: 'v', dense: true, pageSize: 512, collate, output: scratch('.lt') };
  const bytes = readFileSync(build(uneven(1500), 't', options).output);
  const entries = [...openImage(bytes).scan()];
  const kept = [0, 900, 1 << 20].map((cacheBytes) => {
    const reader = new SyncReader(bytesSource(bytes), cacheBytes);
    expect(entries.flatMap(({ key }) => [...reader.get(key), ...reader.get(`${key}?`)])).toEqual(entries);
    const { restarts } = reader.image;
    expect(restarts.bytes.length + 48 * restarts.offsets.size).toBeLessThanOrEqual(cacheBytes);
    return restarts.offsets.size;
  });
  expect([kept[0], kept[1] > 0, kept[2] > kept[1]]).toEqual([0, true, true]);
});

test('a leaf whose restart keys take over 64 KiB is searched without them', () => {
  const path = database(
    `CREATE TABLE t(k); ${series(1500)} INSERT INTO t SELECT printf('%.2000c%04d', 'x', i) FROM n`,
  );
  const { output, levels } = build(path, 't', {
    key: 'k',
    dense: true,
    pageSize: 65536,
    output: scratch('.lt'),
  });
  const reader = openImage(readFileSync(output));
  const keys = ['0001', '0777', '1499'].map((digits) => 'x'.repeat(2000) + digits);
  expect([levels, ...keys.map((key) => reader.get(key).length)]).toEqual([1, 1, 1, 1]);
});

// Codes of 4 bits: a, b, a literal, the end, the end with the same value, drop 1, "drop 1, b", and "a, drop 1".
const [A, B, LITERAL, END, SAME, DROP] = [0, 1, 2, 3, 4, 5];
const keyTokens = tokenTable([97, 98, 256, 257, 258, 2049, [DROP, B], [A, DROP]], 4);
const bitsOf = (token) => token.toString(2).padStart(4, '0') + (token === LITERAL ? '01100011' : '');
const [FIRST_KEY, VALUE] = ['1001 01100001', '0 00100 000'];

function imageOf(cells, { first = FIRST_KEY, slots, end, ...header } = {}) {
  const dense = { valueType: 'text', pageBits: 2, lengthOrder: 0, keyTokens, valueTokens: tokenTable([97]) };
  const pages = [denseLeaf(`${first} ${cells}`, slots, end)];
  return openImage(handmade({ pages, tables: { dense }, longestKey: 20, ...header }));
}

test('keys are found however their tokens spell them, also as the writer never would', () => {
  const key = fc.array(fc.constantFrom(A, B, B, LITERAL, DROP, 6, 7), { maxLength: 4 });
  let ordered = 0;
  fc.assert(
    fc.property(fc.array(key, { minLength: 1, maxLength: 4 }), (cells) => {
      const reader = imageOf(cells.flatMap((tokens) => [...tokens, END].map(bitsOf)).join(''));
      let keys;
      try {
        keys = [...reader.scan()].map(({ key }) => key);
      } catch {
        return void expect(() => reader.get('z')).toThrow(/malformed/);
      }
      if (String(keys) !== String(keys.toSorted())) return;
      ordered++;
      for (const wanted of keys.flatMap((one) => [one, `${one}a`, one.slice(0, -1)]))
        expect(reader.get(wanted).length).toBe(keys.filter((one) => one === wanted).length);
    }),
    { numRuns: 300 },
  );
  expect(ordered).toBeGreaterThan(100);
});

test.each([
  ['a first key past the cells', '', { end: 59 }],
  ['a key that drops too much, and then grows', [DROP, DROP, B, B, END].map(bitsOf).join('')],
  ['a key with no end', bitsOf(B)],
  ['a code for no token', '1111'],
  ['a token past the cells', bitsOf(END), { end: 63 }],
  ['a key over the longest', [B, END].map(bitsOf).join(''), { longestKey: 1 }],
  ['the same value in a set', bitsOf(SAME)],
  ['a value past the cells', VALUE, { hasValues: true, end: 68 }],
  ['a length that is too long', '0'.repeat(40), { hasValues: true }],
])('a lookup refuses %s', (_, cells, header) => {
  expect(() => imageOf(cells, header).get('z')).toThrow(/cells are malformed/);
});

test("a lookup refuses a first key of endless length, where the page's own fields would read as a key", () => {
  expect(() => imageOf('', { first: '0'.repeat(67) }).get('A')).toThrow(/cells are malformed/);
});
