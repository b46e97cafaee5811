import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BitReader } from '../../src/format/bits.js';
import { sharedLength } from '../../src/format/bytes.js';
import { Tokens } from '../../src/format/tokens.js';
import { codeEntries } from '../../src/writer/tokens/coder.js';
import { MIN_TOKEN_BYTES } from '../../src/writer/tokens/request.js';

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

/** Codes rows of a key, perhaps a value, and perhaps `same` or `shared`; then decodes all, and compares. */
function roundTrip(rows, tableBytes = 16384, restartInterval = 16, watcher = {}) {
  rows = rows.map((row) => ({ ...row, key: Buffer.from(row.key) })).sort((a, b) => a.key.compare(b.key));
  const keyOffsets = new Uint32Array(rows.length + 1);
  rows.forEach(({ key }, i) => (keyOffsets[i + 1] = keyOffsets[i] + key.length));
  const sameValues = Uint8Array.from(rows, (row, i) => +(row.same === true && i % restartInterval > 0));
  const values = rows.flatMap(({ value, shared }, i) =>
    value === undefined ? [] : [{ bytes: Buffer.from(value), owner: shared ? -1 : i }],
  );
  const taken = [];
  const coding = codeEntries(
    {
      entries: {
        count: rows.length,
        keyType: 'blob',
        keys: Buffer.concat(rows.map((r) => r.key)),
        keyOffsets,
      },
      shared: Uint16Array.from(rows, ({ key }, i) => (i > 0 ? sharedLength(rows[i - 1].key, key) : 0)),
      restartInterval,
      tableBytes,
      sameValues,
      values: {
        lengths: Uint32Array.from(values, ({ bytes }) => bytes.length),
        owners: Int32Array.from(values, ({ owner }) => owner),
        read: (index, target) => target.set(values[index].bytes),
      },
      takeValue: (index, bits, count) => taken.push({ index, count, bits: bits.slice(0, (count + 7) >> 3) }),
    },
    watcher,
  );
  const { keyTable, valueTable, keyBits, keyStarts } = coding;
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
  return { ...coding, taken, valueBytes };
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
      fc.oneof(fc.integer({ min: MIN_TOKEN_BYTES, max: 400 }), fc.constant(16384)),
      fc.constantFrom(1, 16, 32),
      (rows, tableBytes, restartInterval) => void roundTrip(rows, tableBytes, restartInterval),
    ),
    { numRuns: 80 },
  );
});
