import { describe, expect, test } from 'vitest';
import { quickestLayout, smallestPageForReads, smallestPageSize, tune } from '../../src/api/tune.js';
import { plan } from '../../src/index.js';
import { layOut, summarizeReads } from '../../src/pipeline/lay-out.js';
import { resolveOptions } from '../../src/pipeline/options.js';
import { withPricedTable } from '../../src/pipeline/price-entries.js';
import { Planner } from '../../src/planner/planner.js';
import { inTransaction } from '../../src/sqlite/connection/database.js';
import { sum } from '../support/exhaustive.js';
import { database, expectFailure, json, lowtree, series, uneven, withDb } from '../support/harness.js';

const tableOf = (count, key, value) =>
  database(`CREATE TABLE t(k, v); ${series(count)} INSERT INTO t SELECT ${key}, ${value} FROM n`);
const TABLES = {
  // Values that move into the leaves as pages grow make the levels rise again.
  // An interior page holds more delta guides, so with those it takes more rows.
  overflowing: ({ guides } = {}) =>
    tableOf(
      guides === 'delta' ? 380 : 150,
      "printf('%03d%.*c', i, i * i % 11, 'k')",
      "printf('%.*c', 130 + i % 9, 'v') || i",
    ),
  // A few long articles, some of them shared, and keys that come twice or many times.
  dictionary: () =>
    tableOf(
      240,
      "printf('%03d', CASE WHEN i BETWEEN 100 AND 112 THEN 100 WHEN i % 9 = 1 THEN i - 1 ELSE i END)",
      `substr((WITH RECURSIVE s(j, text) AS (SELECT 0, '' UNION ALL SELECT j + 1, text || ((i % 200 + j) * (j + 7) * 7919 % 9973)
        FROM s WHERE j < 80) SELECT max(text) FROM s), 1, CASE WHEN i % 20 = 0 THEN 90 + i % 200 ELSE 5 + i * i % 40 END)`,
    ),
  // Under the Unicode collation, equal keys are not read in their stored order.
  spellings: () =>
    tableOf(
      90,
      "substr('aAa', 1 + i % 3, 1) || (i / 3)",
      "printf('%.*c', CASE i % 31 WHEN 5 THEN 250 ELSE 9 END, 'v')",
    ),
};
const COLUMNS = { key: 'k', value: 'v' };

/** The levels and the counts of reads at each of these page sizes, for both trees. */
function everySize(path, options, least, most) {
  const settings = resolveOptions(options);
  const { guides } = settings;
  const sizes = Array.from({ length: most - least + 1 }, (_, i) => least + i);
  const all = inTransaction(path, 'read', (db) =>
    withPricedTable(db, 't', settings, false, ({ pricings }) =>
      sizes.map((pageSize) => {
        const { pricing, tree } = layOut(pricings, guides, pageSize, {});
        const [lowest, greedy] = [tree, new Planner(pricing.model(guides, pageSize)).greedy].map((of) => ({
          levels: of.length,
          counts: pricing.reads(guides, pageSize, of),
        }));
        return { pageSize, lowest, greedy };
      }),
    ),
  );
  // These are plan's own figures, without the reading and training that it repeats.
  const step = !globalThis.thorough ? 600 : options.dense || options.compress ? 100 : 1;
  const shape = ({ levels, counts }) => ({ levels, reads: summarizeReads(counts) });
  for (const { pageSize, lowest, greedy } of all.filter((_, i) => i % step === 0))
    expect(plan(path, 't', { ...options, pageSize })).toMatchObject({
      ...shape(lowest),
      greedy: shape(greedy),
    });
  return all;
}

const SLOW_TRIALS = [
  ['overflowing', { guides: 'word', compress: true }],
  ['overflowing', { guides: 'word', model: 'paper' }],
  ['dictionary', { guides: 'word', dense: true }],
  ['dictionary', { guides: 'delta', dense: true }],
  ['overflowing', { guides: 'delta' }],
];

describe.each([
  ...(globalThis.thorough ? SLOW_TRIALS : []),
  ['overflowing', { guides: 'prefix' }],
  ['overflowing', { guides: 'word' }],
  ['overflowing', { guides: 'prefix', model: 'paper' }],
  ['dictionary', { guides: 'prefix' }],
  ['dictionary', { guides: 'word' }],
  ['dictionary', { guides: 'delta' }],
  ['dictionary', { guides: 'prefix', dense: true }],
  ['spellings', { guides: 'prefix', collate: 'unicode' }],
])('a trial of every page size: %s, %j', (name, choice) => {
  const options = { ...COLUMNS, ...choice };
  const [least, most] = choice.model ? [21, 200] : [128, 700];

  test('finds the smallest page for levels and for reads that tune finds', () => {
    const path = TABLES[name](choice);
    const all = everySize(path, options, least, most);
    const expectSmallest = (found, meets) => {
      for (const [tree, { pageSize }] of [
        ['lowest', found],
        ['greedy', found.greedy],
      ]) {
        const first = all.find((size) => meets(size[tree]))?.pageSize;
        const tried = pageSize !== null && pageSize <= most ? Math.max(least, pageSize) : undefined;
        // The paper's model has pages below those tried.
        if (pageSize === null || pageSize >= least) expect(tried, JSON.stringify([tree, found])).toBe(first);
      }
    };
    const rises = (of) => all.some(({ lowest }, i) => i > 0 && of(lowest) > of(all[i - 1].lowest));
    if (name === 'overflowing' && !choice.model && !choice.compress)
      expect(rises(({ levels }) => levels)).toBe(true);
    if (name === 'dictionary') expect(rises(({ counts }) => summarizeReads(counts).mean)).toBe(true);

    for (const levels of [2, 3, 4])
      expectSmallest(
        smallestPageSize(path, 't', { ...options, levels, onNotice() {} }),
        (tree) => tree.levels <= levels,
      );
    // Each search of a dense layout trains its tables anew.
    const isThorough = globalThis.thorough && !choice.dense;
    const shares = isThorough ? [1, 0.99, 0.95, 0.6, 0.2, 0.02] : [1, 0.95, 0.2];
    for (const reads of isThorough ? [1, 2, 3, 4, 5, 6, 8] : [2, 3, 4]) {
      for (const share of shares) {
        const meets = ({ counts }) => sum(counts.slice(0, reads + 1)) >= share * sum(counts) - 1e-9;
        expectSmallest(smallestPageForReads(path, 't', { ...options, reads, share }), meets);
      }
    }
  });
});

test.each(['prefix', 'delta'])(
  'where many keys come twice, the size for reads is the first that keeps all together: %s',
  (guides) => {
    const path = tableOf(1500, "printf('%04d', i - (i % 2 = 0))", "printf('%.*c', 4 + i * i % 43, 'v')");
    const options = { ...COLUMNS, guides, reads: 3 };
    const { pageSize } = smallestPageForReads(path, 't', options);
    const worst = everySize(path, { ...COLUMNS, guides }, 128, pageSize).map(
      ({ lowest }) => summarizeReads(lowest.counts).worst,
    );
    expect(128 + worst.findIndex((reads) => reads <= 3)).toBe(pageSize);
    expect(pageSize).toBeGreaterThan(
      1.5 * smallestPageSize(path, 't', { ...COLUMNS, guides, levels: 3, onNotice() {} }).pageSize,
    );
  },
);

test('the rows are those that plan gives, also on a connection and with a composite key', () => {
  const path = uneven(1000);
  const { rows } = tune(path, 't', { ...COLUMNS, pageSize: 300 });
  expect(rows).toHaveLength(33);
  for (const row of rows)
    expect(plan(path, 't', { ...COLUMNS, guides: row.guides, pageSize: row.pageSize })).toMatchObject(row);
  const options = { keys: ['v', 'k'], where: 'rowid < 300', guides: 'prefix' };
  const [first] = withDb(path, (db) => tune(db, 't', options)).rows;
  expect(plan(path, 't', { ...options, pageSize: 128 })).toMatchObject(first);
});

test('a search by levels gives a notice only where reads exceed them', () => {
  const noticesFor = (path) => {
    const notices = [];
    smallestPageSize(path, 't', { ...COLUMNS, levels: 3, onNotice: (text) => notices.push(text) });
    return notices;
  };
  expect(noticesFor(TABLES.overflowing())).toEqual([expect.stringMatching(/reads exceed levels.*overflow/)]);
  expect(noticesFor(tableOf(2000, 'i', 'i'))).toEqual([]);
});

test('a value that no page size brings within the reads is ruled out without trying each size', () => {
  const path = tableOf(500, 'i', 'zeroblob(CASE i WHEN 7 THEN 200000 ELSE 20 END)');
  let steps = 0;
  const options = { ...COLUMNS, reads: 3, onProgress: () => steps++ };
  expect(smallestPageForReads(path, 't', options)).toMatchObject({
    pageSize: null,
    greedy: { pageSize: null },
  });
  expect(smallestPageForReads(path, 't', { ...options, share: 0.99 }).layout.levels).toBe(3);
  expect(steps).toBeLessThan(200);
});

test('an empty table meets every goal at the least size', () => {
  const path = database('CREATE TABLE t(k, v)');
  expect(smallestPageForReads(path, 't', { ...COLUMNS, reads: 1 }).pageSize).toBe(128);
  expect(quickestLayout(path, 't', { ...COLUMNS, latency: 1, bandwidth: 1 }).best.pageSize).toBe(128);
});

describe('the quickest layout', () => {
  const path = uneven(1500);
  /** From plan's figures. With guide prefixes and distinct keys, each level in RAM saves every lookup one read. */
  const byPlan = ({ latency, bandwidth, ram }, pageSize) => {
    const { byLevel, reads, longestKey, tableBytes } = plan(path, 't', { ...COLUMNS, pageSize });
    const ramFor = (cached) =>
      longestKey + tableBytes + pageSize * (1 + sum(byLevel.slice(0, cached).map(({ pages }) => pages)));
    const cachedLevels = byLevel.findLastIndex((_, cached) => ramFor(cached) <= (ram ?? ramFor(0)));
    const ms = (reads.mean - cachedLevels) * (latency + (1000 * pageSize) / bandwidth);
    return { pageSize, cachedLevels, ramBytes: ramFor(cachedLevels), ms: expect.closeTo(ms, 9) };
  };

  test.each([
    [{ latency: 0.01, bandwidth: 2e6, ram: 2000 }, 1],
    [{ latency: 1, bandwidth: 1e6, ram: 8192 }, 1],
    [{ latency: 1, bandwidth: 1e6 }, 0],
    [{ latency: 50, bandwidth: 1e6, ram: 600 }, 0],
  ])('is timed as plan says, and beats each power of two: %j', (medium, leastCached) => {
    const { best, rows } = quickestLayout(path, 't', { ...COLUMNS, ...medium, guides: 'prefix' });
    for (const row of rows) expect(row).toMatchObject(byPlan(medium, row.pageSize));
    expect(best).toBe(rows[0]);
    expect(best.cachedLevels).toBeGreaterThanOrEqual(leastCached);
    expect(rows.map(({ ms }) => ms)).toEqual(rows.map(({ ms }) => ms).sort((a, b) => a - b));
    for (let size = 128; size + 50 <= Math.min(medium.ram ?? Infinity, 65536); size *= 2)
      expect(rows.map(({ pageSize }) => pageSize)).toContain(size);
    expect(Math.max(...rows.map(({ ramBytes }) => ramBytes))).toBeLessThanOrEqual(medium.ram ?? Infinity);
  });

  test('finds the size between two powers at which a level is saved', () => {
    const { pageSize } = smallestPageSize(path, 't', { ...COLUMNS, levels: 2 });
    const { best } = quickestLayout(path, 't', { ...COLUMNS, latency: 1, bandwidth: 1e6, guides: 'prefix' });
    expect(best.ms).toBeLessThanOrEqual(2 * (1 + pageSize / 1000) * 1.011);
  });

  test('is none where the buffers do not fit, and says what would', () => {
    const within = (ram) => quickestLayout(path, 't', { ...COLUMNS, latency: 1, bandwidth: 1e6, ram });
    const { best, rows, leastRamBytes } = within(100);
    expect({ best, rows }).toEqual({ best: null, rows: [] });
    expect([within(leastRamBytes - 1).best, within(leastRamBytes).best.ramBytes]).toEqual([
      null,
      leastRamBytes,
    ]);
  });
});

test('the command prints each kind of answer within 80 columns', () => {
  const line = ['tune', TABLES.overflowing(), 't', '--key', 'k', '--value', 'v'];
  const [rows, levels, quickest] = [
    [],
    ['--levels', 3],
    ['--latency', 0.5, '--bandwidth', '1e6', '--ram', 4096],
  ].map((flags) => lowtree([...line, ...flags]));
  expect(rows.stdout).toMatch(/prefix +128 +\d → \d +\d\.\d\d → \d\.\d\d +\d → \d +1\d\d .*Device buffers/s);
  expect(levels.stdout).toMatch(/reads, worst.*overflow pages.*Device buffers/s);
  expect(levels.stderr).toMatch(/reads exceed levels.*--reads 3/s);
  expect(quickest.stdout).toMatch(/^Quickest: --page-size \d+/);
  for (const { stdout } of [rows, levels, quickest]) expect(stdout).not.toMatch(/.{81}/);
  expect(json(...line, '--reads', 3)).toMatchObject({
    reads: 3,
    pageSize: expect.any(Number),
    greedy: { pageSize: expect.any(Number) },
  });
  expectFailure(lowtree([...line, '--share', 0.9]), /--share needs --reads/);
});
