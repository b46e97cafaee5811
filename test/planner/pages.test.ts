import fc from 'fast-check';
import { expect, test } from 'vitest';
import { plainDeltaGuides } from '../../src/planner/delta-guides.js';
import { fewestUnsplitLeaves, greedySplits } from '../../src/planner/equal-keys.js';
import { FewPages } from '../../src/planner/few-pages.js';
import { usedBytes } from '../../src/planner/fill.js';
import { possibleTree } from '../../src/planner/greedy.js';
import { Planner } from '../../src/planner/planner.js';
import { cutSearchFor } from '../../src/planner/priced-cuts.js';
import { countPages, toProblem } from '../../src/planner/problem.js';
import { refillLeaves } from '../../src/planner/refill.js';
import { LazyReach } from '../../src/planner/reduction.js';
import { exhaustivePages, runs, sum } from '../support/exhaustive.js';
import { randomFrom } from '../support/harness.js';

const models = (maxLength) =>
  fc.record({
    sizes: fc.array(fc.tuple(fc.nat(9), fc.oneof(fc.nat(3), fc.integer({ min: 2, max: 12 }))), {
      maxLength,
      size: 'max',
    }),
    guides: fc.constantFrom('prefix', 'word'),
    leafBudget: fc.integer({ min: 9, max: 30 }),
    nodeBudget: fc.integer({ min: 9, max: 22 }),
    // Leaves need not be measured in the guides' unit.
    unit: fc.constantFrom(1, 8),
  });

function costModel({ sizes, guides, leafBudget, nodeBudget, unit }) {
  const weights = Float64Array.from([...(guides === 'word' ? [0] : []), ...sizes.map((pair) => pair[1]), 0]);
  const totals = new Float64Array(sizes.length + 1);
  sizes.forEach(([size], i) => (totals[i + 1] = totals[i] + size * unit));
  return {
    guides,
    entries: sizes.length,
    weights,
    nodeBudget,
    leaves: { budget: leafBudget * unit, totals },
  };
}

test('no tree of an exhaustive search has fewer pages than the bound', () => {
  const seen = { all: 0, met: 0 };
  fc.assert(
    fc.property(models(22), (random) => {
      const { sizes, leafBudget } = random;
      const fewest = exhaustivePages({
        ...random,
        entries: sizes.length,
        weight: (entry) => sizes[entry][1],
        leafFits: (first, end) => sum(sizes.slice(first, end).map(([size]) => size)) <= leafBudget,
      });
      fc.pre(fewest < Infinity);
      const planner = new Planner(costModel(random));
      expect(planner.leastPages()).toBeLessThanOrEqual(fewest);
      expect(countPages(planner.lowestTree())).toBeGreaterThanOrEqual(fewest);
      seen.all++;
      if (planner.leastPages() === fewest) seen.met++;
    }),
    { numRuns: runs(500) },
  );
  expect(seen.met / seen.all).toBeGreaterThan(0.7);
});

test('priced cuts cost what a plain shortest path does', () => {
  fc.assert(
    fc.property(models(150), fc.boolean(), fc.boolean(), fc.nat(20), (random, strict, surcharged, price) => {
      const model = costModel(random);
      const surcharges = surcharged ? Float32Array.from(model.weights, (_, i) => (i * i) % 3) : undefined;
      const problem = toProblem({ ...model, strict, surcharges });
      const { end, weights, budget, leastStep, reach } = problem;
      const priced = cutSearchFor(problem);
      const charge = (at) => weights[at] + price + (surcharges?.[at] ?? 0) * (price + priced.typicalWeight);
      const joins = (from, to) => to - from >= leastStep && reach(from) >= to;
      const cost = [0];
      for (let to = 1; to <= end; to++) {
        const before = Math.min(...cost.filter((_, from) => joins(from, to)));
        cost[to] = to === end ? before : weights[to] <= budget ? before + charge(to) : Infinity;
      }
      fc.pre(end > 0 && cost[end] < Infinity);
      const cuts = [...priced.at(price)];
      expect([cuts[0], cuts.at(-1)]).toEqual([0, end]);
      expect(cuts.slice(1).every((to, i) => joins(cuts[i], to))).toBe(true);
      expect(sum(cuts.slice(1, -1).map(charge))).toBeCloseTo(cost[end], 6);
    }),
    { numRuns: runs(400) },
  );
});

test('priced cuts take the lightest guide among hundreds that each weigh more than the last', () => {
  const weights = Float64Array.from({ length: 301 }, (_, position) => position);
  const reach = (position) => (position === 0 ? 299 : 300);
  const priced = cutSearchFor({ end: 300, weights, budget: 999, leastStep: 1, reach });
  expect([...priced.at(1)]).toEqual([0, 1, 300]);
});

test('no number of leaves keeps together equal keys that overfill one', () => {
  const leavesFor = (...repeats) =>
    fewestUnsplitLeaves({
      ...{ guides: 'prefix', entries: 4, weights: new Uint8Array(5), leaves: Int32Array.of(2, 3, 4, 4) },
      repeats: Uint8Array.of(...repeats, 0),
    });
  expect([leavesFor(0, 0, 1, 0), leavesFor(0, 1, 1, 0)]).toEqual([3, Infinity]);
});

function unevenModel(guides, budget) {
  const random = randomFrom(budget);
  const sizes = Array.from({ length: 20_000 }, () => 4 + random(60)).map((size) => [size, size + 3]);
  return costModel({ sizes, guides, leafBudget: budget, nodeBudget: budget, unit: 8 });
}

test.each([
  ['prefix', 1500, 0],
  ['word', 700, 1],
])("the tree is within 1% of the bound where greedy's is not: %s", (guides, budget, levelsSaved) => {
  const planner = new Planner(unevenModel(guides, budget));
  expect(planner.greedy.length - planner.fewestLevels).toBe(levelsSaved);
  const close = planner.leastPages() * 1.01;
  expect(countPages(planner.greedy)).toBeGreaterThan(close);
  expect(countPages(planner.lowestTree())).toBeLessThan(close);
});

test.each([false, true])('refilling saves leaves and keeps every page legal; strict: %s', (strict) => {
  const model = { ...unevenModel('word', 300), strict };
  const problem = toProblem(model);
  const tree = new LazyReach(problem).tree(new Planner(model).fewestLevels);
  const refilled = refillLeaves(problem, tree);
  expect(refilled[0].length).toBeLessThan(0.99 * tree[0].length);
  expect(refilled.slice(1)).toEqual(tree.slice(1));
  expect(Math.max(...usedBytes(model, refilled, 0))).toBeLessThanOrEqual(model.leaves.budget);
  expect(Math.max(...usedBytes(model, refilled, 1))).toBeLessThanOrEqual(model.nodeBudget);
  if (strict) for (const level of [0, 1]) expect(usedBytes(model, refilled, level)).not.toContain(0);
});

test.each(['prefix', 'word'])('equal keys stay in one leaf, unless that takes many pages: %s', (guides) => {
  const model = unevenModel(guides, 2000);
  const plain = new Planner(model).lowestTree();
  const treeWith = (isRepeat) => {
    const repeats = Uint8Array.from({ length: model.entries }, (_, entry) => isRepeat(entry));
    const among = (at) => repeats[at] || (guides === 'word' && repeats[at - 1]);
    expect(plain[0].some(among)).toBe(true);
    const tree = new Planner({ ...model, repeats }).lowestTree();
    return { tree, splits: tree[0].slice(1, -1).filter(among).length };
  };
  const pairs = treeWith((entry) => entry % 7 === 1);
  expect([pairs.splits, pairs.tree.length]).toEqual([0, plain.length]);
  // Groups of over half a leaf would each need their own.
  const { tree } = treeWith((entry) => entry % 36 > 1);
  expect(countPages(tree)).toBeLessThanOrEqual(1.01 * new Planner(model).leastPages());
});

test("an early answer on greedy's guides among equal keys holds of its whole tree", () => {
  const seen = { inRoot: 0, overRoot: 0 };
  fc.assert(
    fc.property(models(40), (random) => {
      const repeats = Uint8Array.from([...random.sizes, [0]], ([size], entry) => entry > 0 && size % 3 === 1);
      const model = { ...costModel(random), repeats };
      const tree = possibleTree(model);
      if (!tree || !greedySplits(model, false)) return;
      const among = (at) => repeats[at] || (model.guides === 'word' && repeats[at - 1]);
      expect(tree[0].slice(1, -1).some(among)).toBe(true);
      const overRoot = greedySplits(model, true);
      if (overRoot) expect(tree.length).toBeGreaterThan(2);
      seen[overRoot ? 'overRoot' : 'inRoot']++;
    }),
    { numRuns: 300 },
  );
  expect(Math.min(seen.inRoot, seen.overRoot)).toBeGreaterThan(10);
});

test("delta guides' whole weights do not show that they overfill a root", () => {
  const common = new Int32Array(6).fill(20);
  const model = {
    ...{ guides: 'delta', entries: 6, nodeBudget: 40, repeats: new Uint8Array(7).fill(1, 1, 6) },
    ...plainDeltaGuides(common, 1),
    leaves: { budget: 1, totals: Float64Array.of(0, 1, 2, 3, 4, 5, 6) },
  };
  expect([possibleTree(model).length, greedySplits(model, false), greedySplits(model, true)]).toEqual([
    2,
    true,
    false,
  ]);
});

test('the search for a price ends once its trees have too many pages to be of use', () => {
  const problem = toProblem(unevenModel('word', 700));
  const levels = new Planner(unevenModel('word', 700)).fewestLevels;
  const [whole, short] = [Infinity, 1].map((usefulPages) =>
    new FewPages(problem).within(levels, usefulPages),
  );
  expect([whole.length, short.length]).toEqual([levels, levels]);
  expect(countPages(short)).toBeGreaterThan(countPages(whole));
});

test('refilling saves as many leaves as a page has room for, where it cannot save them all', () => {
  // Each six entries make three leaves with light guides, or two that weigh 8 more. A page has room for that twice.
  const weights = Uint8Array.from({ length: 25 }, (_, at) => [1, 25, 1, 10, 1, 25][at % 6]);
  const leaves = { budget: 3, totals: Uint32Array.from(weights, (_, at) => at) };
  const problem = toProblem({ guides: 'prefix', entries: 24, weights, nodeBudget: 30, leaves });
  const light = Int32Array.from({ length: 13 }, (_, leaf) => 2 * leaf);
  const [cuts] = refillLeaves(problem, [light, Int32Array.of(0, 24)]);
  expect(cuts.length - 1).toBe(10);
});
