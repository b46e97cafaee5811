/** A cost model in the form that the planner works on: positions, and how far one page reaches from each. */
import type { CostModel, SizedLeaves, Tree, Weights } from './model.js';

export interface Problem {
  end: number;
  weights: Weights;
  /** The budget of every page above the lowest level. */
  budget: number;
  /** The farthest position at which a page of the lowest level, begun at `position`, can end. Monotone. */
  reach: (position: number) => number;
  /** The least distance between the two ends of a page on the lowest level. */
  leastStep: number;
  strict: boolean;
  surcharges?: Float32Array;
}

/** The bytes of the leaf that holds the entries from `first` up to `end`. */
export function leafSize({ totals, openingSize }: SizedLeaves, first: number, end: number): number {
  if (end <= first) return 0;
  return openingSize ? openingSize(first) + totals[end] - totals[first + 1] : totals[end] - totals[first];
}

/** Finds where leaves end, by galloping on from the previous answer when asked in rising order. */
function leafEnds(leaves: SizedLeaves, entries: number): (first: number) => number {
  const { totals, budget } = leaves;
  let lastFirst = 0;
  let lastEnd = 0;
  return (first) => {
    if (first >= entries) return entries;
    const limit = totals[first + 1] + budget - leafSize(leaves, first, first + 1);
    let end = first >= lastFirst && lastEnd > first ? lastEnd : first;
    let stride = 1;
    for (; end + stride <= entries && totals[end + stride] <= limit; stride *= 2) end += stride;
    while ((stride >>>= 1) > 0) if (end + stride <= entries && totals[end + stride] <= limit) end += stride;
    lastFirst = first;
    return (lastEnd = end);
  };
}

export function toProblem(model: CostModel): Problem {
  const { entries, leaves, weights, surcharges, strict = false } = model;
  const leafEnd =
    leaves instanceof Int32Array
      ? (first: number): number => (first < entries ? leaves[first] : entries)
      : leafEnds(leaves, entries);
  const isWord = model.guides === 'word';
  const end = weights.length - 1;
  const reach = isWord ? (position: number): number => leafEnd(position) + 1 : leafEnd;
  return {
    end,
    weights,
    budget: model.nodeBudget,
    reach,
    leastStep: strict && isWord ? 2 : 1,
    strict,
    surcharges,
  };
}

/** The same problem, with its reaches cached for later passes. The cache is allocated on first use. */
export function withCachedReach(problem: Problem): Problem {
  let known: Int32Array | undefined;
  const reach = (position: number): number =>
    ((known ??= new Int32Array(problem.end + 1))[position] ||= problem.reach(position));
  return { ...problem, reach };
}

/** What is left once the lowest level is cut at `cuts`: a guide-word problem whose entries are those guides. */
export function problemAbove(problem: Problem, cuts: Int32Array): Problem {
  const entries = cuts.length - 2;
  const weights = new Float64Array(cuts.length);
  const totals = new Float64Array(entries + 1);
  const surcharges = problem.surcharges && new Float32Array(cuts.length);
  for (let i = 1; i <= entries; i++) {
    weights[i] = problem.weights[cuts[i]];
    totals[i] = totals[i - 1] + weights[i];
    if (surcharges) surcharges[i] = problem.surcharges![cuts[i]];
  }
  const { budget, strict } = problem;
  return toProblem({
    guides: 'word',
    entries,
    weights,
    nodeBudget: budget,
    leaves: { budget, totals },
    strict,
    surcharges,
  });
}

/** Puts a tree for `problemAbove(problem, cuts)` on top of `cuts`. */
export function stack(cuts: Int32Array, above: Tree): Tree {
  return [cuts, ...above.map((level) => level.map((index) => cuts[index]))];
}

export function isOnePage(problem: Problem): boolean {
  return problem.reach(0) >= problem.end;
}

export function rootOnly(problem: Problem): Tree {
  return [Int32Array.of(0, problem.end)];
}

/** The weight of the guides at all cuts but the first and the last. */
export function weightOf({ weights }: Problem, cuts: Int32Array): number {
  let weight = 0;
  for (let i = 1; i < cuts.length - 1; i++) weight += weights[cuts[i]];
  return weight;
}

export function countPages(tree: Tree): number {
  return tree.reduce((sum, cuts) => sum + cuts.length - 1, 0);
}
