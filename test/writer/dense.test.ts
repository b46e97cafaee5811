import fc from 'fast-check';
import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { golombBits } from '../../src/format/bits.js';
import { get, info, plan, scan } from '../../src/index.js';
import { weightAfter } from '../../src/planner/delta-guides.js';
import { resolveOptions } from '../../src/pipeline/options.js';
import { withPricedTable } from '../../src/pipeline/price-entries.js';
import { inTransaction } from '../../src/sqlite/connection/database.js';
import { MOST_PADDING, placeRecords } from '../../src/writer/records.js';
import { exhaustiveLevels, sum } from '../support/exhaustive.js';
import { built, database, query, series } from '../support/harness.js';

/** Long runs code in a few bits, which is what can make a later leaf reach less far. */
const key = fc
  .tuple(fc.constantFrom(0, 3, 30, 60, 60, 85, 85, 85), fc.nat(9999), fc.constantFrom(0, 0, 0, 15))
  .map(([run, number, tail]) => `printf('%.*c%d%.*c', ${run}, 'r', ${number}, ${tail}, 't')`);
const value = fc.oneof(
  fc.nat(2).map((n) => `'one of three values that repeat: ${n}'`),
  fc.uint8Array({ maxLength: 70, size: 'max' }).map((bytes) => `x'${Buffer.from(bytes).toString('hex')}'`),
);
const small = fc.record({
  rows: fc.array(fc.tuple(key, value), { minLength: 1, maxLength: 45, size: 'max' }),
  options: fc.record({
    pageSize: fc.integer({ min: 128, max: 150 }),
    guides: fc.constantFrom('prefix', 'word', 'delta'),
    collate: fc.constantFrom('binary', 'binary', 'nocase'),
    value: fc.constantFrom('v', 'v', undefined),
  }),
});

test('dense levels are the fewest of any tree under the format’s rules, and the pages hold what was priced', () => {
  const seen = { deep: 0, charged: 0, saved: 0 };
  fc.assert(
    fc.property(small, ({ rows, options }) => {
      const path = database(`CREATE TABLE t(k, v); INSERT INTO t VALUES ${rows.map((row) => `(${row})`)}`);
      const result = built(path, { ...options, dense: true });
      const settings = resolveOptions({ key: 'k', ...options, dense: true });
      const fewest = inTransaction(path, 'read', (db) =>
        withPricedTable(
          db,
          't',
          settings,
          false,
          ({ entries: { count, keyLengths }, pricings: [pricing] }) => {
            const { weights, delta, nodeBudget, leaves } = pricing.model(options.guides, options.pageSize);
            const size = (first, end) =>
              leaves.openingSize(first) + leaves.totals[end] - leaves.totals[first + 1];
            for (let first = 1; first < count; first++)
              expect(size(first, count)).toBeLessThanOrEqual(size(first - 1, count));
            const lengths = [...keyLengths];
            seen.charged +=
              !options.value && lengths.some((n, i) => leaves.openingSize(i) > golombBits(n, 3) + 8 * n);
            return exhaustiveLevels({
              entries: count,
              guides: options.guides,
              leafFits: (first, end) => size(first, end) <= leaves.budget,
              weight: (entry, before) =>
                delta && before
                  ? weightAfter(delta, before, entry)
                  : weights[entry + (options.guides === 'word')],
              nodeBudget,
            });
          },
        ),
      );
      expect([result.levels, result.proven, result.formatVersion]).toEqual([
        fewest,
        true,
        options.guides === 'delta' ? 3 : 2,
      ]);
      expect(result.leastPages).toBeLessThanOrEqual(result.pages);
      seen.deep += result.levels > 2;
      seen.saved += result.levels < result.greedy.levels;

      for (const { level, pages, fill } of result.byLevel) {
        const overhead = level === 0 ? 10 : 13;
        const used = sum(query(path, 'SELECT used_bytes FROM lowtree_pages WHERE level = ?', level).flat());
        const priced = pages * (overhead + fill * (options.pageSize - overhead));
        if (level > 0) expect(used).toBe(Math.round(priced));
        else expect(used).toBeLessThan(priced + pages);
      }
    }),
    { numRuns: 50, endOnFailure: true },
  );
  expect(Math.min(...Object.values(seen)), JSON.stringify(seen)).toBeGreaterThan(1);
});

test('equal values are stored once, in any table, for one more read', () => {
  const tiles = [0, 1, 2].map(() => randomBytes(900));
  const path = database(`CREATE TABLE t(k, v); ${series(2000)} INSERT INTO t
    SELECT i, CASE i * i % 7 ${tiles.map((tile, n) => `WHEN ${n} THEN x'${tile.toString('hex')}'`).join(' ')} ELSE i END FROM n`);
  const { overflowPages, bytes, levels, reads } = built(path, { dense: true });
  expect([overflowPages, reads.worst]).toEqual([1, levels + 1]);
  expect(bytes).toBeLessThan(plan(path, 't', { key: 'k', value: 'v' }).bytes / 30);
  expect(get(path, 3n)).toEqual([{ key: 3n, value: new Uint8Array(tiles[2]) }]);
  expect(get(path, 2n)).toEqual([{ key: 2n, value: 2n }]);
});

test.each([256, 1000, 16384])('the tables keep within a bound of %i bytes', (tableBytes) => {
  const path = database(`CREATE TABLE t(k, v); ${series(1500)}
    INSERT INTO t SELECT printf('wörd %x', i * 2654435761 % 99991), printf('sense %d of word %d', i * i % 977, i % 313) FROM n`);
  const collate = tableBytes > 10_000 ? 'unicode' : 'binary';
  const result = built(path, { dense: true, tableBytes, collate });
  expect(result.tableBytes).toBeLessThanOrEqual(tableBytes);
  expect(info(path)).toMatchObject({ tableBytes: result.tableBytes, dense: true, formatVersion: 2 });
});

test('a large fold table, as for Chinese and Japanese, leaves the tokens what remains of the bound', () => {
  const path = database(`CREATE TABLE t(k, v); ${series(20_000)}
    INSERT INTO t SELECT char(0x4e00 + i, 0x3041 + i % 86), printf('sense %d of word %x', i * i % 977, i * 7919) FROM n`);
  const [folding, dense] = [false, true].map((dense) =>
    plan(path, 't', { key: 'k', value: 'v', collate: 'unicode', dense }),
  );
  expect(folding.tableBytes).toBeGreaterThan(8192);
  expect(dense.tableBytes).toBeLessThanOrEqual(16384);
});

test('a bound that leaves room for only the fewest tokens is met', () => {
  const path = database(
    `CREATE TABLE t(k, v); ${series(300)} INSERT INTO t SELECT 'wörd ' || i, 'sense ' || i FROM n`,
  );
  const options = { key: 'k', value: 'v', collate: 'unicode' };
  const least = plan(path, 't', options).tableBytes + 51;
  const sizes = [-1, 0, 3, 40, 80].map(
    (more) => built(path, { ...options, dense: true, tableBytes: least + more }).tableBytes,
  );
  expect(sizes[0]).toBeGreaterThanOrEqual(least);
  expect(sizes.slice(1).filter((size, i) => size > least + [0, 3, 40, 80][i])).toEqual([]);
});

test('a fold table that outgrows the bound is said to', () => {
  const notices = [];
  built(database(`CREATE TABLE t(k, v); INSERT INTO t VALUES ('é', 1)`), {
    ...{ dense: true, tableBytes: 512, collate: 'unicode' },
    onNotice: (notice) => notices.push(notice),
  });
  expect(notices).toEqual([expect.stringMatching(/fold table needs \d+ bytes.*tableBytes: 512/)]);
});

test.each([
  ['no rows', 'SELECT 1, 1 WHERE 0'],
  ['only NULL values', `VALUES ('a', NULL), ('b', NULL)`],
  ['empty keys and values', `VALUES ('', ''), ('', x''), ('a', '')`],
  [
    'a value of a megabyte',
    `VALUES ('a', replace(hex(zeroblob(100000)), '00', 'many words ')), ('b', 'few')`,
  ],
])('a dense layout may have %s', (_, rows) => {
  const path = database(`CREATE TABLE t(k, v); INSERT INTO t ${rows}`);
  built(path, { dense: true, pageSize: 129 });
  const expected = query(path, 'SELECT k, v FROM t').map(([key, value]) => ({
    key,
    value: Buffer.isBuffer(value) ? new Uint8Array(value) : value,
  }));
  expect([...scan(path)]).toEqual(expected);
});

test('records do not overlap, waste a bounded share, and straddle no page when they are small', () => {
  const sizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 15 }), fc.integer({ min: 1, max: 400 })), {
    size: 'large',
  });
  fc.assert(
    fc.property(sizes, fc.integer({ min: 124, max: 300 }), (bytes, room) => {
      const { order, starts, end } = placeRecords(
        Uint32Array.from(bytes.keys()),
        Uint32Array.from(bytes),
        room,
      );
      expect([...order].sort((a, b) => a - b)).toEqual([...bytes.keys()]);
      expect([...order].filter((id, i) => starts[id] + bytes[id] > (starts[order[i + 1]] ?? end))).toEqual(
        [],
      );
      expect(end * (1 - MOST_PADDING)).toBeLessThanOrEqual(sum(bytes));
      const straddles = (id, length) => (starts[id] % room) + Math.min(length, bytes[id]) > room;
      expect(
        [...order].filter((id) => straddles(id, bytes[id] <= MOST_PADDING * room ? Infinity : 5)),
      ).toEqual([]);
    }),
  );
});
