import fc from 'fast-check';
import { expect, test } from 'vitest';
import { entriesOf } from '../../src/entries/entries.js';
import { BitReader } from '../../src/format/bits.js';
import { sharedLength } from '../../src/format/bytes.js';
import { Tokens } from '../../src/format/tokens.js';
import { SecondThread } from '../../src/pipeline/second-thread.js';
import { codeEntries } from '../../src/writer/tokens/coder.js';
import { TokenRemovalCosts } from '../../src/writer/tokens/removal-costs.js';
import { codeLengths } from '../../src/writer/tokens/huffman.js';
import { BIT, Parser } from '../../src/writer/tokens/parser.js';
import { QuoteFinder } from '../../src/writer/tokens/quotes.js';
import { Text } from '../../src/writer/tokens/text.js';
import { Token, Vocabulary } from '../../src/writer/tokens/vocabulary.js';

/** The symbols of the tokens from bit `from` up to bit `to`, with each literal's byte in its place. */
function readSymbols(tokens, bytes, from, to) {
  const bits = new BitReader().open(bytes, from);
  const symbols = [];
  while (bits.at < to) {
    const token = tokens.read(bits);
    if (token < 0) throw new Error('the bits are no code');
    for (let i = tokens.starts[token]; i < tokens.starts[token + 1]; i++)
      symbols.push(tokens.symbols[i] === 256 ? bits.read(8) : tokens.symbols[i]);
  }
  if (bits.at !== to) throw new Error('the last token runs past the end');
  return symbols;
}

function entriesWith(keys) {
  const offsets = new Uint32Array(keys.length + 1);
  keys.forEach((key, i) => (offsets[i + 1] = offsets[i] + key.length));
  return entriesOf({ count: keys.length, keyType: 'text', bytes: Buffer.concat(keys), offsets });
}

/** Codes rows of a key, perhaps a value, and perhaps `same` or `shared`; then decodes all, and compares. */
function roundTrip(rows, tableBytes = 16384, restartInterval = 16, watcher = {}, run = undefined) {
  rows = rows.map((row) => ({ ...row, key: Buffer.from(row.key) })).sort((a, b) => a.key.compare(b.key));
  const sameValues = Uint8Array.from(rows, (row, i) => +(row.same === true && i % restartInterval > 0));
  const values = rows.flatMap(({ value, shared }, i) =>
    value === undefined ? [] : [{ bytes: Buffer.from(value), owner: shared ? -1 : i }],
  );
  const [taken, keyPieces] = [[], []];
  let reads = 0;
  const coding = codeEntries(
    {
      entries: entriesWith(rows.map(({ key }) => key)),
      shared: Uint16Array.from(rows, ({ key }, i) => (i > 0 ? sharedLength(rows[i - 1].key, key) : 0)),
      restartInterval,
      tableBytes,
      sameValues,
      keyBits: { append: (bytes, start, end) => keyPieces.push(bytes.slice(start, end)) },
      values: {
        lengths: Uint32Array.from(values, ({ bytes }) => bytes.length),
        owners: Int32Array.from(values, ({ owner }) => owner),
        read(index, target) {
          reads++;
          target.set(values[index].bytes);
        },
      },
      takeValue: (index, bits, count) => taken.push({ index, count, bits: bits.slice(0, (count + 7) >> 3) }),
    },
    watcher,
    run,
  );
  const { keyTable, valueTable, keyStarts } = coding;
  const keyBits = (coding.keyBits = Buffer.concat(keyPieces));
  expect(keyTable.length + valueTable.length).toBeLessThanOrEqual(tableBytes);

  // Opening a table refuses tokens that are too deep or too long, and codes that do not fit.
  const keyTokens = new Tokens(keyTable, 'keys');
  let key = [];
  rows.forEach((row, i) => {
    if (i % restartInterval === 0) key = [];
    const longest = Math.max(key.length, row.key.length);
    const symbols = readSymbols(keyTokens, keyBits, keyStarts[i], keyStarts[i + 1]);
    if (symbols.pop() !== 257 + sameValues[i]) throw new Error(`key ${i} has the wrong end`);
    for (const symbol of symbols) {
      if (symbol > 2048) key.length -= symbol - 2048;
      else if (symbol > 255 || key.push(symbol) > longest) throw new Error(`key ${i} is malformed`);
    }
    if (!row.key.equals(Buffer.from(key))) throw new Error(`key ${i} differs`);
  });

  const valueTokens = new Tokens(valueTable, 'values');
  expect(taken.map(({ index }) => index)).toEqual(values.map((_, index) => index));
  let valueBytes = 0;
  taken.forEach(({ count, bits }, i) => {
    const { bytes, owner } = values[i];
    valueBytes += count < 0 ? bytes.length : count / 8;
    if (count < 0) return;
    if (count % 8 > 0 && bits.at(-1) & (0xff >> (count % 8))) throw new Error(`value ${i} is not padded`);
    const value = [];
    for (const symbol of readSymbols(valueTokens, bits, 0, count)) {
      if (symbol < 256) {
        value.push(symbol);
        continue;
      }
      const [from, to] = [(symbol - 1024) >> 5, rows[owner].key.length - (symbol & 31)];
      if (from >= to) throw new Error(`value ${i} quotes nothing`);
      for (const byte of rows[owner].key.subarray(from, to)) value.push(byte);
    }
    if (!bytes.equals(Buffer.from(value))) throw new Error(`value ${i} differs`);
  });
  return { ...coding, taken, valueBytes, reads };
}

const bytes = fc.oneof(
  fc.uint8Array({ maxLength: 12 }),
  fc.string({ unit: fc.constantFrom('a', 'b', 'é', 'ing', ' the '), maxLength: 30, size: 'max' }),
  fc.tuple(fc.constantFrom('a', 'ab', '\0'), fc.nat(300)).map(([unit, count]) => unit.repeat(count)),
);
const row = fc
  .record({
    key: bytes,
    pieces: fc.array(fc.oneof(bytes, fc.nat(3))),
    same: fc.boolean(),
    shared: fc.boolean(),
  })
  .map(({ pieces, ...row }) => ({
    ...row,
    value: Buffer.concat(
      pieces.map((piece) =>
        typeof piece === 'number' ? Buffer.from(row.key).subarray(piece) : Buffer.from(piece),
      ),
    ),
  }));

test('any entries come back, under any room for the tables', () => {
  fc.assert(
    fc.property(
      fc.array(row, { maxLength: 40, size: 'max' }),
      fc.oneof(fc.integer({ min: 128, max: 400 }), fc.constant(16384)),
      fc.constantFrom(1, 16, 32),
      (rows, tableBytes, restartInterval) => void roundTrip(rows, tableBytes, restartInterval),
    ),
    { numRuns: 50 },
  );
});

/** Whole numbers below a bound, the same for the same seed. */
function randomOf(seed) {
  return (bound) => {
    seed = (seed + 0x9e3779b9) | 0;
    const mixed = Math.imul(seed ^ (seed >>> 16), 0x21f0aaad);
    return Math.floor(((Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97) >>> 0) / 2 ** 32) * bound);
  };
}
const list = (length, make) => Array.from({ length }, (_, i) => make(i));
const noise = (random, length) => Uint8Array.from({ length }, () => random(256));
const letters = (random, length) => list(length, () => 'abcdefghijklmnop'[random(16)]).join('');
const tokensIn = (table) => table[0] + 256 * table[1];

function articles(count, words) {
  const random = randomOf(1);
  const lexicon = list(words, () => `${letters(random, 6)} `);
  return list(count, () => ({
    key: letters(random, 8),
    value: list(12, () => lexicon[random(words)]).join(''),
  }));
}

test('no entries, and a few, get the least tables', () => {
  expect(roundTrip([]).keyBits).toHaveLength(0);
  const { keyTable, valueTable, taken } = roundTrip([
    { key: '', value: '' },
    { key: 'a', value: 'apple' },
  ]);
  expect(keyTable.length).toBeLessThan(60);
  expect(valueTable).toHaveLength(0);
  expect(taken.map(({ count }) => count)).toEqual([-1, -1]);
});

test.each([128, 16384])('the longest keys and drops come back with %i bytes of tables', (room) => {
  const long = 'a'.repeat(65534);
  const keys = [long, `${long}a`, `${long}b`, 'b', 'b'.repeat(2048), 'c', 'c'.repeat(2047), 'd', 'd'];
  const { valueBytes } = roundTrip(
    keys.map((key) => ({ key, value: `<${key}>` })),
    room,
  );
  expect(valueBytes).toBeLessThan(30_000);
});

test('what the sample missed is spelled in literals and small drops', () => {
  const random = randomOf(2);
  const rows = list(3000, (i) => ({
    key: `${letters(random, 90)}${i % 20 === 0 ? String.fromCharCode(128 + i).repeat(i / 20) : ''}`,
    value: `${'0123456789'.repeat(20)}${String.fromCharCode(i % 10 === 0 ? i : 32)}`,
  }));
  expect(roundTrip(rows, 300).taken.every(({ count }) => count > 0)).toBe(true);
});

test('a long run takes tokens of many symbols, up to the bound', () => {
  const { valueTable, valueBytes } = roundTrip([{ key: 'k', value: new Uint8Array(300_000) }]);
  const { starts } = new Tokens(valueTable, 'values');
  expect(Math.max(...starts.slice(1).map((end, token) => end - starts[token]))).toBeGreaterThanOrEqual(128);
  expect(valueBytes).toBeLessThan(400);
});

test('a token that could only be made over 20 deep is dropped', () => {
  const vocabulary = new Vocabulary();
  const alphabet = 'abcdefghijklmnopqrstuvwxyz';
  for (const letter of alphabet) vocabulary.add(new Token(letter));
  for (let length = 2; length <= 26; length++) vocabulary.add(new Token(alphabet.slice(0, length)));
  vocabulary.relink();
  expect(vocabulary.tokens.at(-1)).toMatchObject({ text: alphabet.slice(0, 21), depth: 20 });
});

test('random values get no table, and are not read beyond the sample', () => {
  const random = randomOf(3);
  const { valueTable, reads } = roundTrip(
    list(300, (i) => ({ key: `${i}`, value: noise(random, 2000) })),
    1024,
  );
  expect(valueTable).toHaveLength(0);
  expect(reads).toBeLessThan(200);
});

test('a random value among texts is left uncoded', () => {
  const { taken } = roundTrip([...articles(100, 20), { key: 'z', value: noise(randomOf(4), 100) }]);
  expect(taken.filter(({ count }) => count < 0).map(({ index }) => index)).toEqual([100]);
});

test('a value quotes its key, whole or in part, unless it is shared', () => {
  const random = randomOf(5);
  const rows = list(200, () => letters(random, 40)).map((key) => ({
    key,
    value: `X${key.slice(1)}: see ${key} and ${key.slice(0, -2)}`,
  }));
  expect(roundTrip(rows).valueBytes).toBeLessThan(200);
  expect(roundTrip(rows.map((row) => ({ ...row, shared: true }))).valueBytes).toBeGreaterThan(200 * 50);
});

test('the room goes to the table that gains from it', () => {
  const rows = articles(400, 100);
  const wordy = roundTrip(
    rows.map(({ value }, i) => ({ key: `${i}`, value })),
    1000,
  );
  expect(wordy.valueTable.length).toBeGreaterThan(700);
  expect(
    roundTrip(
      rows.map(({ value }) => ({ key: value })),
      1000,
    ).keyTable.length,
  ).toBeGreaterThan(990);
});

test('a large room is used for wide tokens', () => {
  const random = randomOf(6);
  const lexicon = list(600, () => noise(random, 12));
  const rows = list(500, (i) => ({
    key: `${i}`,
    value: Buffer.concat(list(20, () => lexicon[random(600)])),
  }));
  const { valueTable, valueBytes } = roundTrip(rows, 1 << 20);
  expect(tokensIn(valueTable)).toBeGreaterThan(4096);
  expect(valueBytes).toBeLessThan(500 * 20 * 2);
});

test('the same entries give the same bytes, and progress is reported', () => {
  const stages = new Set();
  const watcher = { onProgress: ({ stage }) => stages.add(stage) };
  expect(roundTrip(articles(60, 30), 2000, 16, watcher)).toEqual(roundTrip(articles(60, 30), 2000));
  expect([...stages]).toEqual(['Training tokens', 'Coding keys', 'Coding values']);
});

test('code lengths are the best within their limit', () => {
  const least = (weights, limit, space) =>
    weights.length === 0
      ? space < 0
        ? Infinity
        : 0
      : Math.min(
          ...list(limit, (i) => weights[0] * (i + 1) + least(weights.slice(1), limit, space - 2 ** -(i + 1))),
        );
  const weight = fc.oneof(fc.nat(3), fc.nat(200));
  fc.assert(
    fc.property(fc.array(weight, { maxLength: 6 }), fc.constantFrom(3, 4), (weights, limit) => {
      const lengths = [...codeLengths(weights, limit)];
      expect(lengths.reduce((sum, length) => sum + 2 ** -length, 0)).toBeLessThanOrEqual(1);
      expect(lengths.reduce((sum, length, i) => sum + length * weights[i], 0)).toBe(least(weights, limit, 1));
    }),
  );
  const steep = [
    ...codeLengths(
      list(40, (i) => 2 ** i),
      20,
    ),
  ];
  expect(Math.max(...steep)).toBe(20);
  expect(steep.reduce((sum, length) => sum + 2 ** -length, 0)).toBe(1);
});

test('the parse is the cheapest, and a removalCost the cheapest without its step, by brute force', () => {
  const [LITERAL, KEY] = [String.fromCharCode(256), String.fromCharCode(1024)];
  const text = (units, maxLength) => fc.string({ unit: fc.constantFrom(...units), minLength: 1, maxLength });
  fc.assert(
    fc.property(
      fc.uniqueArray(text(['a', 'b', KEY], 3), { maxLength: 14, size: 'max' }),
      fc.array(fc.integer({ min: 1, max: 12 }), { minLength: 18, maxLength: 18 }),
      text(['a', 'b', 'ab', 'c'], 7),
      (longer, bits, value) => {
        const strings = [...new Set([LITERAL, 'a', 'b', KEY, ...longer])];
        const paths = (at) =>
          at === value.length
            ? [[]]
            : strings.flatMap((string, token) => {
                const spelled = string === LITERAL ? 'c' : string.replaceAll(KEY, 'ab');
                if (!value.startsWith(spelled, at)) return [];
                return paths(at + spelled.length).map((rest) => [{ at, token }, ...rest]);
              });
        const costOf = (path) =>
          path.reduce((sum, { token }) => sum + BIT * (bits[token] + (token ? 0 : 8)), 0);
        const all = paths(0).sort((a, b) => costOf(a) - costOf(b));

        const source = new Text();
        source.symbols.set(Buffer.from(value));
        new QuoteFinder().mark(Buffer.from('ab'), source, 0, value.length);
        const removalCosts = new TokenRemovalCosts(strings.length);
        const parser = new Parser(
          strings,
          Int32Array.from(strings, (_, token) => BIT * bits[token]),
        );
        expect(parser.parse(source, 0, value.length, removalCosts)).toBe(costOf(all[0]));
        const tokens = parser.tokens.slice(0, parser.count).filter((token) => token >= 0);
        const found = all.find((path) => path.map(({ token }) => token).join() === tokens.join());
        expect(costOf(found)).toBe(costOf(all[0]));

        // A token of several symbols can always be avoided. Of two steps that tie, neither counts as the other's removalCost.
        if (all.length > 1 && costOf(all[1]) === costOf(found)) return;
        const losses = strings.map(() => 0);
        for (const step of found.filter(({ token }) => token > 3)) {
          const other = all.find(
            (path) => !path.some(({ at, token }) => at === step.at && token === step.token),
          );
          losses[step.token] += costOf(other) - costOf(found);
        }
        expect([...removalCosts.losses.slice(4)]).toEqual(losses.slice(4));
      },
    ),
    { numRuns: 200 },
  );
});

test.each(['a', 'aaaa', 'ab'])(
  'a value that is %s over and over has few quotes of that key to try',
  (key) => {
    const text = new Text();
    text.reserve(4000);
    text.symbols.set(Buffer.alloc(4000, key));
    new QuoteFinder().mark(Buffer.from(key), text, 0, 4000);
    expect(text.quotes.filter(Boolean).length).toBe(32);
  },
);

/** Enough text for a beam, and for passes in two parts. */
const ARTICLES = Array.from({ length: 9000 }, (_, i) => ({
  key: `word${i}`,
  value: `<b>word${i}</b> ${Array.from({ length: 9 }, (_, j) => ((i * j * 7919) % 997).toString(36).repeat(2)).join(' ')}`,
}));

test('a second thread changes no byte', () => {
  const local = roundTrip(ARTICLES, 600);
  const thread = new SecondThread();
  try {
    // The first run starts it, and may end before it is ready.
    for (let run = 0; run < 2; run++)
      expect(JSON.stringify(roundTrip(ARTICLES, 600, 16, {}, thread.run))).toBe(JSON.stringify(local));
  } finally {
    thread.close();
  }
});

test('the matches from one place try at most 16 quotes', () => {
  const costOf = (quotes) => {
    const [literal, key] = [256, 1024].map((symbol) => String.fromCharCode(symbol));
    const source = new Text();
    source.symbols.set(Buffer.from('ab'.repeat(quotes)));
    new QuoteFinder().mark(Buffer.from('ab'), source, 0, 2 * quotes);
    const parser = new Parser([literal, key, key.repeat(quotes)], new Int32Array(3).fill(BIT));
    return parser.parse(source, 0, 2 * quotes) / BIT;
  };
  expect([costOf(16), costOf(17)]).toEqual([1, 17]);
});
