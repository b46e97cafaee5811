/** Other engines' pages under `planModel`, each against a search of every tree. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { limitedDuration, paperModel, planModel } from '../../src/planner-exports.js';
import { limitedSearchesFor } from '../../src/planner/limited-children.js';
import { toProblem } from '../../src/planner/problem.js';
import { LazyReach } from '../../src/planner/reduction.js';
import { exhaustiveLevels, exhaustivePages, expectLegal, runs, sum } from '../support/exhaustive.js';
import { randomFrom } from '../support/harness.js';

const randomModels = (maxLength) =>
  fc.record({
    // Each entry's size, and its guide's weight or its `common`.
    sizes: fc.array(fc.tuple(fc.integer({ min: 1, max: 9 }), fc.oneof(fc.nat(3), fc.nat(11))), {
      maxLength,
      size: 'max',
    }),
    leafBudget: fc.integer({ min: 9, max: 24 }),
    nodeBudget: fc.integer({ min: 9, max: 22 }),
    guideOverhead: fc.nat(2),
    maxChildren: fc.integer({ min: 2, max: 6 }),
    wholeGuides: fc.constantFrom('prefix', 'word'),
  });

/** Has the fields of both `planModel` and the exhaustive searches. */
function modelOf({ sizes, leafBudget, nodeBudget, guideOverhead }, guides) {
  const common = (entry) => sizes[entry][1];
  const deltaWeight = (entry, before) => {
    const between = sizes.slice(before + 1, entry + 1).map((pair) => pair[1]);
    return (
      guideOverhead +
      common(entry) +
      1 -
      (before === undefined ? 0 : Math.min(common(before) + 1, ...between))
    );
  };
  return {
    ...{ entries: sizes.length, guides, nodeBudget },
    ...(guides === 'delta'
      ? { common, guideOverhead, weight: deltaWeight }
      : { guideWeight: common, weight: common }),
    leaves: { budget: leafBudget, entryWeight: (entry) => sizes[entry][0] },
    leafFits: (first, end) => sum(sizes.slice(first, end).map(([size]) => size)) <= leafBudget,
  };
}

/** Every third entry of a leaf is a restart, and larger. With `tight`, some entries cannot begin a leaf at all. */
function withRestarts(model, { sizes, leafBudget }, tight) {
  const size = (entry, first) =>
    (entry - first) % 3 === 0 ? sizes[entry][0] + 2 * sizes[entry][1] : 1 + (sizes[entry][0] >> 2);
  const leafFits = (first, end) =>
    (!tight && end === first + 1) ||
    sum(sizes.slice(first, end).map((_, i) => size(first + i, first))) <= leafBudget;
  const end = (first) => {
    let last = first;
    while (last < sizes.length && leafFits(first, last + 1)) last++;
    return last;
  };
  return { ...model, leafFits, leaves: { end } };
}

const KINDS = {
  'delta guides': (random) => modelOf(random, 'delta'),
  'a limit on children': (random) => ({
    ...modelOf(random, random.wholeGuides),
    maxChildren: random.maxChildren,
  }),
  'a reach that falls': (random) => ({
    ...withRestarts(
      modelOf(random, random.guideOverhead ? random.wholeGuides : 'delta'),
      random,
      random.maxChildren === 6,
    ),
    maxChildren: random.guideOverhead === 2 ? random.maxChildren : undefined,
  }),
};

test.each(Object.keys(KINDS))('%s: the tree is real, and proven levels are the fewest', (kind) => {
  const seen = { saved: 0, proven: 0, unproven: 0 };
  fc.assert(
    fc.property(randomModels(36), (random) => {
      const model = KINDS[kind](random);
      const fewest = exhaustiveLevels(model);
      if (fewest === Infinity) return void expect(() => planModel(model)).toThrow(/no tree is possible/);
      const { levels, proven, boundaries, greedy } = planModel(model);
      expectLegal(model, boundaries);
      expectLegal(model, greedy.boundaries);
      expect(levels).toBeLessThanOrEqual(greedy.levels);
      if (proven) expect(levels).toBe(fewest);
      if (model.maxChildren) expect(planModel(model, { algorithm: 'lda' })).toMatchObject({ levels, proven });
      seen[proven ? 'proven' : 'unproven']++;
      if (levels < greedy.levels) seen.saved++;
    }),
    { numRuns: runs(1000) },
  );
  expect(seen.saved).toBeGreaterThan(runs(20));
  expect(seen.unproven > 0).toBe(kind === 'a reach that falls');
  expect(seen.proven).toBeGreaterThan(2 * seen.unproven);
});

test.each(Object.keys(KINDS))('%s: no tree has fewer pages than the bound', (kind) => {
  fc.assert(
    fc.property(randomModels(18), (random) => {
      const model = KINDS[kind](random);
      const fewest = exhaustivePages(model);
      fc.pre(fewest < Infinity);
      const { leastPages, pages } = planModel(model);
      expect(leastPages).toBeLessThanOrEqual(fewest);
      expect(pages).toBeGreaterThanOrEqual(fewest);
    }),
    { numRuns: runs(300) },
  );
});

// Bounds and heuristics answer most small cases, so the search is also tried alone.
test.each(['delta guides', 'a limit on children'])(
  '%s: the search finds a tree at the fewest levels, and none below',
  (kind) => {
    fc.assert(
      fc.property(randomModels(36), (random) => {
        const model = KINDS[kind](random);
        const fewest = exhaustiveLevels(model);
        fc.pre(fewest > 1 && fewest < Infinity);
        const { sizes, guideOverhead } = random;
        const shift = model.guides === 'word' ? 1 : 0;
        const search = new LazyReach(
          toProblem({
            ...model,
            weights: Float64Array.from([
              ...(shift ? [0] : []),
              ...sizes.map((_, entry) => model.weight(entry)),
              0,
            ]),
            delta: model.common && {
              common: Int32Array.from(sizes, (pair) => pair[1]),
              weight: (_, suffix) => guideOverhead + suffix,
            },
            leaves: {
              budget: random.leafBudget,
              totals: Float64Array.from([0, ...sizes], (_, end) =>
                sum(sizes.slice(0, end).map(([size]) => size)),
              ),
            },
          }),
        );
        expect(search.reach(fewest - 2, 0)).toBeLessThan(sizes.length + shift);
        if (fewest > 2) expect(search.tree(fewest - 1)).toBeUndefined();
        expectLegal(
          model,
          search.tree(fewest).map((cuts) => [...cuts.slice(1, -1)].map((position) => position - shift)),
        );
      }),
      { numRuns: runs(750) },
    );
  },
);

test.each([1, 1 / 8])(
  'under a limit on children, the search reaches as far as lda, with weights in steps of %d',
  (unit) => {
    const random = randomFrom(4);
    for (let round = 0; round < runs(100); round++) {
      const [end, maxChildren, budget] = [120, 2 + random(12), unit * (10 + random(30))];
      const weights = Float64Array.from({ length: end + 1 }, () => unit * random(round % 2 ? 4 : 12));
      const farthest = [];
      for (let i = 0; i <= end; i++)
        farthest[i] = Math.min(end, Math.max(farthest[i - 1] ?? 0, i + 1 + random(6)));
      const search = limitedSearchesFor({ end, weights, budget, maxChildren })(
        (position) => farthest[position],
      );
      const expected = limitedDuration({ weights, farthest, budget }, { duration: maxChildren });
      for (let start = 0; start < end; start += 3) {
        expect(search.maxJourney(start)).toBe(expected[start]);
        const stops = search.stopsTo(start, expected[start]);
        expect([stops.length < maxChildren, sum(stops.map((stop) => weights[stop])) <= budget]).toEqual([
          true,
          true,
        ]);
        expect(
          [...stops, expected[start]].every(
            (to, i) => to > (stops[i - 1] ?? start) && to <= farthest[stops[i - 1] ?? start],
          ),
        ).toBe(true);
      }
    }
  },
);

test('under a limit on children, a page is found that no single price gives', () => {
  // Each stretch of four positions takes two children and a guide of weight 2, or three children and no weight.
  // Every price makes the same choice in all four stretches, but only two of each kind fit.
  const weights = Float64Array.from({ length: 17 }, (_, position) => (position % 4 === 2 ? 2 : 0));
  const reach = (position) => position + (position % 4 === 3 ? 1 : 2);
  const searchWithin = (budget) => limitedSearchesFor({ end: 16, weights, budget, maxChildren: 10 })(reach);
  const stops = searchWithin(4).stopsTo(0, 16);
  expect([stops.length, sum(stops.map((stop) => weights[stop]))]).toEqual([9, 4]);
  expect([...stops, 16].filter((to, i) => to > reach(stops[i - 1] ?? 0))).toEqual([]);
  expect(searchWithin(3).stopsTo(0, 16)).toBeUndefined();
});

test('a limit on children holds with a budget of zero and fractional weights', () => {
  const weights = Float64Array.of(0, 0, 0, 0, 0, 0.5, 0);
  const search = limitedSearchesFor({ end: 6, weights, budget: 0, maxChildren: 3 })(
    (position) => position + 1,
  );
  expect(search.maxJourney(0)).toBe(3);
});

test("paperModel's delta guides weigh a pointer and the bytes that they add", () => {
  const words = ['carpa', 'carpb', 'carpc', 'carpd', 'carpe'];
  const levelsAt = (nodeCapacity) =>
    planModel(paperModel(words, { guides: 'delta', leafCapacity: 5, nodeCapacity, pointerSize: 1 })).levels;
  expect([levelsAt(1 + 6 + 3 * 2), levelsAt(6 + 3 * 2)]).toEqual([2, 3]);
});

test("paperModel refuses a leaf's capacity of zero", () => {
  expect(() => paperModel(['a'], { leafCapacity: 0, nodeCapacity: 9, pointerSize: 0 })).toThrow(
    /leafCapacity must/,
  );
});

const whole = {
  entries: 9,
  guides: 'prefix',
  guideWeight: () => 1,
  nodeBudget: 9,
  leaves: { end: (first) => first + 1 },
};
const delta = { ...whole, guides: 'delta', guideWeight: undefined, common: () => 1, guideOverhead: 1 };
test.each([
  [{ ...delta, common: undefined }, {}, /common must be a function/],
  [{ ...delta, common: (entry) => 2 - entry }, {}, /common\(3\) is -1/],
  [{ ...delta, guideOverhead: undefined }, {}, /guideOverhead must be a number/],
  [{ ...delta, maxChildren: 4 }, {}, /maxChildren needs guides/],
  [{ ...whole, maxChildren: 1 }, {}, /maxChildren must be a whole number of at least 2/],
  [{ ...whole, leaves: { end: () => 10 } }, {}, /leaves.end\(0\) is 10/],
  [delta, { algorithm: 'hybrid' }, /does not apply to delta guides.*depends on the guide before/],
  [{ ...whole, maxChildren: 4 }, { algorithm: 'ssa' }, /only lda limits/],
])('is refused with the cause: %#', (model, options, message) => {
  expect(() => planModel(model, options)).toThrow(message);
});
