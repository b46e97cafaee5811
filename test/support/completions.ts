/** Compares `complete` with brute force, on made-up tables. */
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { exportLayout, open, openImage, openSource } from '../../src/index.js';
import { built, database, randomFrom, scratch, withDb } from './harness.js';

const pick = (random, items) => items[random(items.length)];

const EXTREMES = [
  -(2n ** 63n),
  2n ** 63n - 1n,
  2n ** 63n - 2n,
  2n ** 53n + 1n,
  -(2n ** 53n) - 1n,
  2n ** 53n,
  0n,
];
export const SCORES = {
  equal: () => 7n,
  few: (random) => pick(random, [null, 0n, 1n, 2n]),
  counts: (random) => BigInt(Math.floor(1e6 / (1 + random(1e5)))),
  wide: (random) => BigInt(random(2 ** 30)) * 100_003n - 2n ** 45n,
  close: (random) => 2n ** 62n + BigInt(random(3000)),
  extremes: (random) => (random(50) > 0 ? BigInt(random(3)) - 2n ** 60n : pick(random, [null, ...EXTREMES])),
  decimals: (random) => (random(2000) - 1500) / 100,
  reals: (random) =>
    random(50) > 0 ? Math.log(random(1e4) / 5e3) : pick(random, [null, Infinity, 5e-324, 1e300]),
  mixed: (random) =>
    random(9) > 0 ? pick(random, [null, 1n, -0.5, 1 / 3]) : pick(random, [...EXTREMES, 2 ** 63, -1e19, 2.5]),
  nulls: () => null,
};

export const LETTERS = {
  binary: ['a', 'a', 'a', 'b', 'c'],
  nocase: ['a', 'A', 'a', 'b', 'B', '\0'],
  rtrim: ['a', 'a', ' ', ' ', 'b', '\t'],
  unicode: ['e', 'é', 'E', 's', 'ß', 'я', '한'],
};

/** Rows of a key and a score. `stem` starts most keys. */
export function rowsFor(seed, { count, collate = 'binary', scores, stem = '', longest = 7 }) {
  const random = randomFrom(seed);
  const word = () =>
    Array.from({ length: random(longest + 1) }, () => pick(random, LETTERS[collate])).join('');
  return Array.from({ length: count }, () => [(random(9) > 0 ? stem : '') + word(), SCORES[scores](random)]);
}

/** A table t(k, s, v, g): the rows, a value that is long at times, and a group. */
export function tableOf(rows) {
  const path = database('CREATE TABLE t(k, s, v, g)');
  withDb(path, (db) => {
    const insert = db.prepare('INSERT INTO t VALUES (?, ?, ?, ?)');
    const add = ([key, score], i) => insert.run(key, score, `${i}`.repeat(i % 41 ? 1 : 90), BigInt(i % 2));
    db.transaction(() => rows.forEach(add))();
  });
  return path;
}

const exceeds = (a, b) => a !== null && (b === null || a > b);
const nameOf = (key) => JSON.stringify(key, (_, part) => (typeof part === 'bigint' ? `${part}n` : part));

/** `plain` has the scores as its values. Its scans and lookups are held to SQLite by other tests. */
function bruteForce(plain, parts, isScored) {
  const best = new Map();
  for (const { key, value } of plain.scan({ match: parts.slice(0, -1), prefix: parts.at(-1) })) {
    const score = isScored ? value : null;
    if (!best.has(nameOf(key)) || exceeds(score, best.get(nameOf(key)).score))
      best.set(nameOf(key), { key, score });
  }
  const isWhole = parts.length >= plain.info.keyParts;
  const equal = new Set(isWhole ? plain.get(parts).map(({ key }) => nameOf(key)) : []);
  return [...best.values()].sort(
    (a, b) =>
      equal.has(nameOf(b.key)) - equal.has(nameOf(a.key)) ||
      exceeds(b.score, a.score) - exceeds(a.score, b.score),
  );
}

/**
 * Returns the plan, the most pages below the interior that ten completions of any of the prefixes read, the image, and
 * each prefix with all its completions.
 */
export async function expectExact(rows, options, leading = []) {
  const path = tableOf(rows);
  const columns = options.keys ? { key: undefined, keys: options.keys } : {};
  built(path, { ...columns, name: 'plain', value: 's', collate: options.collate });
  const plan = built(path, { ...columns, name: 'scored', score: 's', pageSize: 128, ...options });
  const bytes = readFileSync(exportLayout(path, scratch('.lt'), { name: 'scored' }).output);
  expect(bytes.length).toBe(plan.bytes);

  const firstLeaf = bytes.readUInt32LE(24);
  const [pages, requests] = [[], []];
  const plain = open(path, { name: 'plain' });
  const stored = open(path, {
    name: 'scored',
    cacheBytes: 0,
    onPageRead: (page) => page >= firstLeaf && pages.push(page),
  });
  const inMemory = openImage(bytes);
  const read = async (at, length) => (requests.push(length), bytes.subarray(at, at + length));
  const remote = await openSource({ read }, { cacheBytes: 0, pageSize: plan.pageSize, tableBytes: 0 });
  await remote.prefetchInterior();
  expect(remote.info.interiorBytes).toBe(plan.interiorBytes);

  const texts = rows.map(([key]) => key).filter((key) => typeof key === 'string');
  const starts = texts.flatMap((key) =>
    Array.from({ length: key.length + 1 }, (_, end) => key.slice(0, end)),
  );
  let worst = 0;
  const answers = [];
  for (const prefix of new Set(['', 'z', 'A', 'ab ', 'ss', ...starts])) {
    const parts = [...leading, prefix];
    const expected = bruteForce(plain, parts, stored.info.hasScores);
    answers.push([parts, expected]);
    pages.length = requests.length = 0;
    expect(stored.complete(parts), prefix).toEqual(expected.slice(0, 10));
    worst = Math.max(worst, pages.length);
    if (expected.length < 4) continue;
    expect(await remote.complete(parts, 3), prefix).toEqual(expected.slice(0, 3));
    expect(requests.length).toBeLessThanOrEqual(pages.length);
    expect(inMemory.complete(parts, 25), prefix).toEqual(expected.slice(0, 25));
  }
  plain.close();
  stored.close();
  if (plan.completions) expect(worst).toBeLessThanOrEqual(plan.completions.worstReads);
  return { plan, worst, bytes, answers };
}
