/** Delta guides in lowtree's own pages. */
import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { info, plan } from '../../src/index.js';
import { plainDeltaGuides } from '../../src/planner/delta-guides.js';
import { cutSearchFor } from '../../src/planner/priced-cuts.js';
import { problemAbove, toProblem } from '../../src/planner/problem.js';
import { exhaustiveLevels, exhaustivePages, runs, sum } from '../support/exhaustive.js';
import { built, database, NAMES, randomFrom, uneven } from '../support/harness.js';

function sharedLength(a, b) {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}

const tableOf = (keys) =>
  database(`CREATE TABLE t(k TEXT); INSERT INTO t VALUES ${keys.map((key) => `('${key}')`)}`);

/** Keys that share starts of about these lengths, so that both length fields pass 15 and 143. Some are equal. */
const keySets = (lengths, maxLength) =>
  fc
    .array(
      fc.tuple(
        fc.constantFrom(...'ab'),
        fc.constantFrom(...lengths),
        fc.stringMatching(/^[xyz]{0,2}$/),
        fc.constantFrom(0, 0, 13, 14, 30),
        fc.constantFrom(1, 1, 1, 9),
      ),
      { minLength: 1, maxLength, size: 'max' },
    )
    .map((parts) =>
      parts
        .flatMap(([letter, length, middle, tail, copies]) =>
          Array(copies).fill(letter.repeat(length) + middle + '-'.repeat(tail)),
        )
        .sort()
        .slice(0, maxLength),
    );

/** Priced from docs/format.md, on the guides' own text. */
function pagesOf(keys, pageSize) {
  const extension = (length) => (length >= 15) + (length >= 143);
  const cell = (shared, suffix) => 1 + extension(shared) + extension(suffix) + suffix;
  const shared = keys.map((key, i) => sharedLength(key, keys[i - 1] ?? ''));
  const followers = keys.map(({ length }, i) =>
    i % 16 === 0 ? 2 + cell(0, length) : cell(shared[i], length - shared[i]),
  );
  const guides = keys.map((key, i) => key.slice(0, shared[i] + 1));
  return {
    entries: keys.length,
    guides: 'delta',
    leafFits: (first, end) =>
      cell(0, keys[first].length) + sum(followers.slice(first + 1, end)) <= pageSize - 9,
    weight: (entry, before) => {
      const kept = sharedLength(guides[entry], guides[before] ?? '');
      return cell(kept, guides[entry].length - kept + (keys[entry] === keys[entry - 1]));
    },
    nodeBudget: pageSize - 13,
  };
}

test.each([
  [[0, 1, 13, 14, 15, 16, 29, 60, 75], 128],
  [[0, 14, 15, 141, 142, 143, 144, 158], 210],
])('the levels are those of a search of every tree: starts of %j', (lengths, least) => {
  let saved = 0;
  fc.assert(
    fc.property(keySets(lengths, 60), fc.nat(30), (keys, room) => {
      const pageSize = least + room;
      const { levels, proven, greedy } = built(tableOf(keys), {
        value: undefined,
        guides: 'delta',
        pageSize,
      });
      expect({ levels, proven }).toEqual({ levels: exhaustiveLevels(pagesOf(keys, pageSize)), proven: true });
      if (levels < greedy.levels) saved++;
    }),
    { numRuns: runs(150) },
  );
  expect(saved).toBeGreaterThan(runs(5));
});

test('no tree of an exhaustive search has fewer pages than the bound', () => {
  fc.assert(
    fc.property(keySets([0, 14, 15, 60, 75], 20), (keys) => {
      const { leastPages, pages } = plan(tableOf(keys), 't', { key: 'k', guides: 'delta', pageSize: 128 });
      const fewest = 1 + exhaustivePages(pagesOf(keys, 128));
      expect([leastPages <= fewest, fewest <= pages]).toEqual([true, true]);
    }),
    { numRuns: runs(100) },
  );
});

test('priced cuts cost what a plain shortest path does, among the leaves and above them', () => {
  const random = randomFrom(20);
  for (let round = 0; round < runs(25); round++) {
    const keys = Array.from({ length: 700 }, () =>
      random(3 ** 7)
        .toString(3)
        .padStart(7, '0'),
    )
      .filter((key, i, all) => all.indexOf(key) === i)
      .sort();
    const common = Int32Array.from(keys, (key, i) => sharedLength(key, keys[i - 1] ?? ''));
    const span = round % 2 ? 3 : 40;
    const leaves = Int32Array.from(keys, (_, i) => Math.min(keys.length, i + span));
    let problem = toProblem({
      guides: 'delta',
      entries: keys.length,
      ...plainDeltaGuides(common, 1),
      nodeBudget: 40,
      leaves,
    });
    let guides = keys.map((key, i) => key.slice(0, common[i] + 1));
    for (const price of [random(30), random(30)]) {
      const { end, reach } = problem;
      const step = (from, to) =>
        to === end ? 0 : price + 1 + guides[to].length - (from && sharedLength(guides[from], guides[to]));
      const cost = [0];
      for (let from = 0; from < end; from++)
        for (let to = from + 1; to <= Math.min(end, reach(from)); to++)
          cost[to] = Math.min(cost[to] ?? Infinity, cost[from] + step(from, to));
      const cuts = cutSearchFor(problem).at(price);
      expect(
        sum([...cuts.slice(1)].map((to, i) => (to <= reach(cuts[i]) ? step(cuts[i], to) : Infinity))),
      ).toBe(cost[end]);
      problem = problemAbove(problem, cuts);
      guides = Array.from(cuts, (cut) => guides[cut]);
    }
  }
});

const names = tableOf(
  readFileSync(NAMES, 'utf8')
    .split('\n')
    .slice(1, -1)
    .map((line) => line.split('\t')[0]),
);

test('interior pages take under half the bytes of whole guides, for at most 1% more pages', () => {
  const [prefix, delta] = ['prefix', 'delta'].map((guides) =>
    plan(names, 't', { key: 'k', guides, pageSize: 400 }),
  );
  expect(delta.interiorBytes).toBeLessThan(0.45 * prefix.interiorBytes);
  expect(delta.interiorBytes).toBeLessThan(0.7 * delta.greedy.interiorBytes);
  expect(delta.pages).toBeLessThanOrEqual(1.01 * Math.min(prefix.pages, delta.leastPages));
});

test('plan says where delta guides save a level, and only there', () => {
  const seen = new Set();
  for (const pageSize of [300, 1024, 2048]) {
    const [prefix, delta] = ['prefix', 'delta'].map((guides) =>
      plan(names, 't', { key: 'k', guides, pageSize }),
    );
    expect([prefix.deltaLevels, delta.deltaLevels]).toEqual([
      delta.levels < prefix.levels ? delta.levels : undefined,
      undefined,
    ]);
    seen.add(prefix.deltaLevels === undefined);
  }
  expect(seen.size).toBe(2);
});

test('a stored layout has the interior bytes that were planned', () => {
  const path = uneven(2000);
  const { interiorBytes, byLevel } = built(path, { guides: 'delta', pageSize: 128 });
  expect([interiorBytes, info(path).interiorBytes]).toEqual(
    Array(2).fill(128 * sum(byLevel.slice(0, -1).map(({ pages }) => pages))),
  );
});

test("the paper's algorithms are refused before the source is read", () => {
  expect(() => plan('absent.db', 't', { key: 'k', guides: 'delta', algorithm: 'ssa' })).toThrow(
    /does not apply to delta guides/,
  );
});
