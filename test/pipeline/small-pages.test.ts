/** The searches over page sizes, where small pages allow no tree at all. `plan` at single sizes is the judge. */
import { describe, expect, test } from 'vitest';
import { attempt } from '../../src/control-flow.js';
import {
  build,
  plan,
  quickestLayout,
  smallestPageForReads,
  smallestPageSize,
  tune,
} from '../../src/index.js';
import { database, scratch, series, uneven } from '../support/harness.js';

const path =
  database(`CREATE TABLE t(k); INSERT INTO t ${series(30)} SELECT printf('%.*c', 20, 'k') || i FROM n;
  INSERT INTO t ${series(3)} SELECT printf('%.*c', 300, 'x') FROM n`);

describe.each([
  { guides: 'prefix' },
  { guides: 'prefix', model: 'paper' },
  { guides: 'word', model: 'paper', pointerSize: 400 },
])('with a key of 300 bytes and %j', (given) => {
  const options = { key: 'k', ...given };
  const planAt = (pageSize) => attempt(() => plan(path, 't', { ...options, pageSize }));

  test('tune and quickestLayout leave out the sizes that are impossible', () => {
    const sizesOf = ({ rows }) => rows.map(({ pageSize }) => pageSize);
    expect(Math.min(...sizesOf(tune(path, 't', options)))).toBe([128, 256, 512, 1024].find(planAt));
    const quickest = sizesOf(quickestLayout(path, 't', { ...options, latency: 0, bandwidth: 1000 }));
    expect(planAt(Math.min(...quickest))).toBeDefined();
  });

  test.each([2, 9])('the smallest page for %i levels, or reads, is a possible one', (most) => {
    for (const [{ pageSize }, figureOf] of [
      [smallestPageSize(path, 't', { ...options, levels: most }), (layout) => layout?.levels],
      [smallestPageForReads(path, 't', { ...options, reads: most }), (layout) => layout?.reads.worst],
    ])
      expect([pageSize - 1, pageSize].map((size) => figureOf(planAt(size)) <= most)).toEqual([false, true]);
  });
});

test('a page that fits the RAM only without the table of compressed values is not chosen', () => {
  const options = {
    key: 'k',
    value: 'v',
    guides: 'prefix',
    compress: true,
    latency: 9,
    bandwidth: 1e6,
    ram: 2000,
  };
  const { rows } = quickestLayout(uneven(400), 't', options);
  expect(rows.filter(({ ramBytes, cachedLevels }) => ramBytes > 2000 || cachedLevels < 0)).toEqual([]);
  expect(rows).not.toEqual([]);
});

test('equal keys that overfill a small leaf take a larger page to be read at once', () => {
  const repeated = database(`CREATE TABLE t(k); INSERT INTO t ${series(900)} SELECT i / 150 FROM n`);
  const { pageSize } = smallestPageForReads(repeated, 't', { key: 'k', reads: 2 });
  const worstAt = (size) => plan(repeated, 't', { key: 'k', pageSize: size }).reads.worst;
  expect([worstAt(pageSize - 1) > 2, worstAt(pageSize)]).toEqual([true, 2]);
});

test('a key that no whole number of sectors can hold is named', () => {
  const wide = database(`CREATE TABLE t(k); INSERT INTO t VALUES (printf('%.*c', 65400, 'k'))`);
  expect(() => build(wide, 't', { key: 'k', ram: 1e6, sector: 1000, output: scratch() })).toThrow(
    expect.objectContaining({ code: 'key-too-long' }),
  );
});
