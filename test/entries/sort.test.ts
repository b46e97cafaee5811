/** Our sorts against a plain stable one, on inputs large and odd enough to reach every part of them. */
import { expect, test } from 'vitest';
import { KeyCollector } from '../../src/entries/key-collector.js';
import { KeySorter } from '../../src/entries/sort-keys.js';
import { sortByBuckets } from '../../src/entries/sort/bucket-sort.js';
import { compareAdjacent } from '../../src/entries/adjacent.js';
import { sortByPieces } from '../../src/entries/sort/piece-sort.js';
import { sortArena } from '../../src/entries/sort/sort-arena.js';
import { KeyOrder } from '../../src/format/key-order.js';
import { keySpools } from '../../src/io/spool.js';
import { randomFrom } from '../support/harness.js';

const bytesOf = (key) => Buffer.from(key, 'latin1');
const stableOrder = (keys) =>
  keys.map((_, i) => i).sort((a, b) => +(keys[a] > keys[b]) - +(keys[a] < keys[b]));

function shared(a, b) {
  let same = 0;
  while (same < a.length && a[same] === b[same]) same++;
  return same;
}

const random = randomFrom(5);
const word = (letters, most) =>
  Array.from({ length: random(most + 1) }, () => letters[random(letters.length)]).join('');
const EVERY_BYTE = Array.from({ length: 256 }, (_, byte) => String.fromCharCode(byte));
const SHAPES = {
  'any bytes': () => word(EVERY_BYTE, 5),
  'zeros and ends': () => word('\0\0\x01\xff', 12),
  'few keys, often': () => word('ab', 3),
  'long common prefixes': () => `${'p'.repeat(100)}${word('ab', 2)}${'q'.repeat(120)}${word('abc', 6)}`,
  'each the start of another': () => 'a'.repeat(random(400)),
};
const ORDERS = {
  shuffled: (keys) => keys,
  reversed: (keys) => keys.sort().reverse(),
  'two sorted halves': (keys) => [
    ...keys.slice(0, keys.length >> 1).sort(),
    ...keys.slice(keys.length >> 1).sort(),
  ],
  'nearly sorted': (keys) => keys.toSorted().map((key, i) => (random(20) ? key : keys[i])),
};

test.each(Object.keys(SHAPES))('both sorts are stable, and tell how alike neighbours are: %s', (shape) => {
  for (const count of [2, 3, 30, 4500]) {
    for (const reorder of Object.values(ORDERS)) {
      const keys = reorder(Array.from({ length: count }, SHAPES[shape]));
      const offsets = new Uint32Array(count + 1);
      keys.forEach((key, i) => (offsets[i + 1] = offsets[i] + key.length));
      const strings = { bytes: new Uint8Array(bytesOf(keys.join(''))), offsets };
      const order = stableOrder(keys);
      const expected = order.map((key, i) =>
        i === 0
          ? [key, 0, 0]
          : [key, shared(keys[order[i - 1]], keys[key]), +(keys[order[i - 1]] === keys[key])],
      );
      for (const sorted of [
        sortByBuckets(strings, new Uint8Array(strings.bytes.length), false, true),
        sortByPieces(strings, compareAdjacent(strings, true)),
      ])
        expect(keys.map((_, i) => [sorted.places[i], sorted.common[i], sorted.repeats[i]]).join(' ')).toBe(
          expected.join(' '),
        );
    }
  }
});

function arranged(keys, collation, isSorted = false, memory = 1e9) {
  const spools = keySpools(memory);
  const options = { keyParts: 0, collations: [collation], isSorted, memory, spools, sourceBytes: 0 };
  const sorter = new KeySorter({ ...options, keepsRows: () => true });
  for (const key of keys)
    sorter.keys.addBytes(true, new DataView(new Uint8Array(bytesOf(key)).buffer), 0, key.length);
  const { entries, rows, neighbours } = sorter.finish([{ collation, affinity: 'text' }], 2);
  // From the last to the first, which is the hard way for keys on disk.
  const sorted = keys.map((_, i) => Buffer.from(entries.keys.get(keys.length - 1 - i)).toString('latin1'));
  Object.values(spools).forEach((spool) => spool.close());
  return { places: rows && [...rows], keys: sorted.reverse(), repeats: neighbours.repeats };
}

test.each(Object.keys(ORDERS))('keys move to their places: %s', (name) => {
  const keys = ORDERS[name](
    Array.from({ length: 12000 }, () => word('@AZ[`az{\xc1\xda', random(50) ? 24 : 400)),
  );
  const lower = keys.map((key) => key.replace(/[A-Z]/g, (letter) => letter.toLowerCase()));
  for (const [collation, order] of [
    ['binary', stableOrder(keys)],
    ['nocase', stableOrder(lower)],
  ]) {
    for (const memory of [1e9, 200_000]) {
      const result = arranged(keys, collation, false, memory);
      expect(result.places.join()).toBe(order.join());
      expect(result.keys.join()).toBe(order.map((i) => keys[i]).join());
    }
  }
});

test.each([1e9, 1])(
  'keys in order are not sorted, and an index out of order is damage, in %i bytes',
  (memory) => {
    const keys = ['', 'a', 'a', 'b'];
    expect(arranged(keys, 'binary', false, memory)).toMatchObject({ places: undefined, keys });
    expect(() => arranged(['a', 'c', 'b'], 'binary', true, memory)).toThrow(/"c" before "b".*REINDEX/);
  },
);

test('an index that is far out of order is named by its first fault', () => {
  const keys = Array.from({ length: 5000 }, (_, i) => String(9999 - i));
  expect(() => arranged(keys, 'binary', true)).toThrow(/"9999" before "9998"/);
});

test.each([
  [300, 1000],
  [40_000, 1],
])('%i texts of %i bytes that are added at once outgrow the first room', (count, length) => {
  const collector = new KeyCollector(0, 0, 2, Infinity, expect.unreachable);
  const text = Uint8Array.from({ length: count * length }, (_, i) => i % 251);
  const spans = Uint32Array.from({ length: count + 1 }, (_, i) => i * length);
  collector.addTexts(new DataView(text.buffer), spans, 1, 0, 1);
  collector.addTexts(new DataView(text.buffer), spans, count - 1, 1, 1);
  const { bytes, offsets } = collector.finish();
  expect([Buffer.compare(bytes, text), offsets.join() === spans.join()]).toEqual([0, true]);
});

test('a text of 65,600 bytes among others that are added at once is refused', () => {
  const collector = new KeyCollector(0, 1e6, 2, Infinity, expect.unreachable);
  const view = new DataView(new ArrayBuffer(70_000));
  expect(() => collector.addTexts(view, Uint32Array.of(0, 65_600, 65_601), 2, 0, 1)).toThrow(
    expect.objectContaining({ code: 'key-too-long' }),
  );
});

test('an empty first key repeats nothing, after a merge too', () => {
  expect([...arranged(['a', '', ''], 'binary', false, 1).repeats]).toEqual([0, 1, 0, 0]);
});

test('a later run may have far more bytes than the first', () => {
  const keys = Array.from({ length: 600 }, (_, i) => String(999 - i).repeat(i < 500 ? 1 : 99));
  expect(arranged(keys, 'binary', false, 9000).keys.join() === keys.toSorted().join()).toBe(true);
});

test('the longest keys pass through runs and blocks', () => {
  const keys = ['b', 'a', 'c', 'a'].flatMap((letter) => [
    letter.repeat(65534),
    `${'a'.repeat(300)}${letter}`,
    '',
  ]);
  expect(arranged(keys, 'nocase', false, 400_000).keys.join() === keys.toSorted().join()).toBe(true);
});

test('more keys than their source seemed to hold all arrive', () => {
  const keys = Array.from({ length: 40_000 }, (_, i) => (i < 39_999 ? '' : 'a'));
  expect(arranged(keys, 'binary').keys.join() === keys.join()).toBe(true);
});

test('a sort form of 65,536 bytes is refused, although its key is shorter', () => {
  const syllables = (count) => Buffer.from('한'.repeat(count)).toString('latin1');
  expect(arranged([syllables(7281)], 'unicode').keys).toEqual([syllables(7281)]);
  expect(() => arranged([syllables(7282)], 'unicode')).toThrow(
    expect.objectContaining({ code: 'key-too-long' }),
  );
});

test('a sort frees no array that is still in use', () => {
  // Only arrays of a mebibyte or more are freed.
  const count = 270_000;
  const bytes = new Uint8Array(count).map((_, i) => 0x62 - (i % 2));
  const offsets = new Uint32Array(count + 1).map((_, i) => i);
  const { keys, rows } = sortArena(
    { count, keyType: 'text', keyParts: 0, bytes, offsets, longest: 1 },
    { order: new KeyOrder('text', 'nocase', [], new Uint8Array(0)), formsAreKeys: false, keepsRows: true },
    (size) => new Uint8Array(size),
  );
  expect([keys.bytes[0], keys.bytes[count - 1], keys.offsets[count]]).toEqual([0x61, 0x62, count]);
  expect([rows[0], rows[count - 1]]).toEqual([1, count - 2]);
});
