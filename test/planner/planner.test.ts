import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { plan, planModel } from '../../src/index.js';
import { greedyTree } from '../../src/planner/greedy.js';
import { toProblem } from '../../src/planner/problem.js';
import { LazyReach } from '../../src/planner/reduction.js';
import { exhaustiveLevels, expectLegal, runs, sum } from '../support/exhaustive.js';
import { built, database } from '../support/harness.js';

const designs = fc.constantFrom('prefix', 'word');
const algorithms = fc.constantFrom('auto', 'auto', 'ssa', 'bottleneck', 'lda', 'hybrid');
const models = fc.record({
  sizes: fc.array(fc.tuple(fc.nat(9), fc.oneof(fc.nat(3), fc.nat(12))), { maxLength: 45, size: 'max' }),
  guides: designs,
  leafBudget: fc.integer({ min: 7, max: 20 }),
  nodeBudget: fc.integer({ min: 9, max: 22 }),
});

function describeModel({ sizes, guides, leafBudget, nodeBudget }) {
  const weight = (entry) => sizes[entry][1];
  const leafFits = (first, end) => sum(sizes.slice(first, end).map(([size]) => size)) <= leafBudget;
  const leaves = { budget: leafBudget, entryWeight: (entry) => sizes[entry][0] };
  return { entries: sizes.length, guides, nodeBudget, weight, guideWeight: weight, leafFits, leaves };
}

describe('a custom model', () => {
  test('gets the levels of an exhaustive search, and boundaries that fit', () => {
    const seen = { saved: 0, impossible: 0 };
    fc.assert(
      fc.property(models, algorithms, (random, algorithm) => {
        const model = describeModel(random);
        const fewest = exhaustiveLevels(model);
        if (fewest === Infinity) {
          seen.impossible++;
          return void expect(() => planModel(model, { algorithm })).toThrow(/no tree is possible/);
        }
        const found = planModel(model, { algorithm });
        const { levels, pages, proven, boundaries, greedy } = found;
        if (algorithm !== 'auto') expect(found).toEqual(planModel(model));
        expect(found.leastPages).toBeLessThanOrEqual(Math.min(pages, greedy.pages));
        expect({ levels, proven }).toEqual({ levels: fewest, proven: true });
        expectLegal(model, boundaries);
        expectLegal(model, greedy.boundaries);
        if (levels < greedy.levels) seen.saved++;
        else if (pages >= greedy.pages) expect(boundaries).toEqual(greedy.boundaries);
      }),
      { numRuns: runs(1500) },
    );
    expect(Math.min(seen.saved, seen.impossible)).toBeGreaterThan(runs(20));
  });

  test('has a tree read off the journeys, wherever the heuristic might fail', () => {
    fc.assert(
      fc.property(models, (random) => {
        const model = describeModel({
          ...random,
          leafBudget: random.leafBudget + 2,
          nodeBudget: random.nodeBudget + 3,
        });
        const shift = model.guides === 'word' ? 1 : 0;
        const weights = Float64Array.from([
          ...(shift ? [0] : []),
          ...random.sizes.map(([, weight]) => weight),
          0,
        ]);
        const totals = Float64Array.from([0, ...random.sizes], (_, i) =>
          sum(random.sizes.slice(0, i).map(([size]) => size)),
        );
        const problem = toProblem({ ...model, weights, leaves: { budget: model.leaves.budget, totals } });
        const fewest = exhaustiveLevels(model);
        expect(greedyTree(problem).length).toBeGreaterThanOrEqual(fewest);
        const tree = new LazyReach(problem).tree(fewest);
        expectLegal(
          model,
          tree.map((cuts) => [...cuts.slice(1, -1)].map((position) => position - shift)),
        );
      }),
      { numRuns: runs(400) },
    );
  });

  const simple = {
    entries: 9,
    guides: 'prefix',
    guideWeight: () => 1,
    nodeBudget: 2,
    leaves: { end: (first) => first + 1 },
  };
  test('may give its leaves by their ends', () => {
    expect(planModel(simple)).toMatchObject({
      levels: 3,
      pages: 13,
      boundaries: [[1, 2, 3, 4, 5, 6, 7, 8], [3, 6], []],
    });
  });

  test.each([
    [{ nodeBudget: 0 }, /no guide that fits/],
    [{ guideWeight: (entry) => (entry === 4 ? NaN : 1) }, /guideWeight\(4\)/],
    [{ leaves: { end: (first) => first } }, /entry 0 does not fit in a leaf/],
    [{ leaves: { end: (first) => (first === 1 ? 0 : first + 1) } }, /end\(1\) is 0.*from 1 to 9/],
  ])('is refused when impossible: %#', (change, message) => {
    expect(() => planModel({ ...simple, ...change })).toThrow(message);
  });
});

const wordSets = (longest, count) =>
  fc
    .uniqueArray(
      fc
        .tuple(fc.nat(longest), fc.stringMatching(/^[abé]{1,3}$/), fc.nat(2))
        .map(([length, tail, start]) => 'abc'[start].repeat(length) + tail),
      { minLength: 1, maxLength: count, size: 'max' },
    )
    .map((words) => words.map((word) => Buffer.from(word)).sort(Buffer.compare));
const tableOf = (words) =>
  database(`CREATE TABLE t(k TEXT); INSERT INTO t VALUES ${words.map((word) => `('${word}')`).reverse()}`);
function sharedLength(words, i) {
  let length = 0;
  while (length < words[i].length && words[i][length] === words[i - 1][length]) length++;
  return length;
}

describe('a table', () => {
  test("gets the exhaustive levels under the paper's model", () => {
    fc.assert(
      fc.property(
        wordSets(6, 40),
        designs,
        algorithms,
        fc.nat(12),
        fc.nat(4),
        (words, guides, algorithm, room, pointerSize) => {
          const [leafCapacity, nodeCapacity] = [12 + room, 24 - room + 2 * pointerSize];
          const expected = exhaustiveLevels({
            entries: words.length,
            guides,
            leafFits: (first, end) => sum(words.slice(first, end).map((word) => word.length)) <= leafCapacity,
            weight: (i) => pointerSize + (guides === 'word' ? words[i].length : sharedLength(words, i) + 1),
            nodeBudget: nodeCapacity - pointerSize,
          });
          const options = {
            key: 'k',
            model: 'paper',
            guides,
            algorithm,
            leafCapacity,
            nodeCapacity,
            pointerSize,
          };
          expect(plan(tableOf(words), 't', options).levels).toBe(expected);
        },
      ),
      { numRuns: runs(150) },
    );
  });

  test('gets the exhaustive levels in real pages, priced from the specification', () => {
    let saved = 0;
    fc.assert(
      fc.property(wordSets(90, 70), designs, (words, guides) => {
        const cell = (shared, length) => 1 + (shared >= 15) + (length - shared >= 15) + length - shared;
        const followers = words.map(({ length }, i) =>
          i % 16 === 0 ? 2 + cell(0, length) : cell(sharedLength(words, i), length),
        );
        const guide = (length) => 2 + (length < 64 ? 1 : 2) + length;
        const expected = exhaustiveLevels({
          entries: words.length,
          guides,
          leafFits: (first, end) =>
            cell(0, words[first].length) + sum(followers.slice(first + 1, end)) <= 128 - 9,
          weight: (i) => guide(guides === 'word' ? words[i].length : sharedLength(words, i) + 1),
          nodeBudget: 128 - 13,
        });
        const { levels, greedy } = built(tableOf(words), { value: undefined, guides, pageSize: 128 });
        expect(levels).toBe(expected);
        if (levels < greedy.levels) saved++;
      }),
      { numRuns: runs(100) },
    );
    expect(saved).toBeGreaterThan(runs(5));
  });
});
