/** A cost model in the form that the planner works on: positions, and how far one page reaches from each. */
import { guidesAt, leastWeight, weightAfter } from './delta-guides.js';
import type { CostModel, DeltaGuides, SizedLeaves, Tree, Weights } from './model.js';

export interface Problem {
  end: number;
  weights: Weights;
  delta?: DeltaGuides;
  /** The budget of every page above the lowest level. */
  budget: number;
  maxChildren: number;
  /** The farthest position at which a page of the lowest level, begun at `position`, can end. Monotone. */
  reach: (position: number) => number;
  /** The least distance between the two ends of a page on the lowest level. */
  leastStep: number;
  strict: boolean;
  surcharges?: Float32Array;
}

/** Cuts one level by a shortest path that charges each guide its weight and each page a price. */
export interface CutSearch {
  /** A scale for prices. Positive. */
  readonly typicalWeight: number;
  /** The cheapest cuts from one position to another, both included. Some must exist. */
  at(price: number, from?: number, to?: number): Int32Array;
}

/** Searches the guides of one interior page, given how far its children reach. */
export interface PageSearch {
  /** How far the page reaches. */
  maxJourney(start: number): number;
  /** Guides that fit in a page from `start` to `goal`, if any do. Only a strict model needs `leastSpan`. */
  stopsTo(start: number, goal: number, leastSpan: number): number[] | undefined;
}

/** The typical weight is the mean of about this many. */
const SAMPLES = 4096;

/** The bytes of the leaf that holds the entries from `first` up to `end`. */
export function leafSize({ totals, openingSize }: SizedLeaves, first: number, end: number): number {
  if (end <= first) return 0;
  return openingSize ? openingSize(first) + totals[end] - totals[first + 1] : totals[end] - totals[first];
}

/**
 * Finds where leaves end, by galloping on from the previous answer when asked in rising order. Where leaves follow
 * each other, the last one's length is the first guess.
 */
function leafEnds(leaves: SizedLeaves, entries: number): (first: number) => number {
  const { totals, budget } = leaves;
  let lastFirst = 0;
  let lastEnd = 0;
  return (first) => {
    if (first >= entries) return entries;
    const limit = totals[first + 1] + budget - leafSize(leaves, first, first + 1);
    let end = first >= lastFirst && lastEnd > first ? lastEnd : first;
    let stride = 1;
    if (first >= lastEnd) {
      let guess = Math.min(entries, first + lastEnd - lastFirst);
      for (let back = 1; guess > first && totals[guess] > limit; back *= 2) guess -= back;
      end = Math.max(first, guess);
    }
    for (; end + stride <= entries && totals[end + stride] <= limit; stride *= 2) end += stride;
    while ((stride >>>= 1) > 0) if (end + stride <= entries && totals[end + stride] <= limit) end += stride;
    lastFirst = first;
    return (lastEnd = end);
  };
}

export function toProblem(model: CostModel): Problem {
  const { entries, leaves, weights, delta, surcharges, maxChildren = Infinity, strict = false } = model;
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
    delta,
    budget: model.nodeBudget,
    maxChildren,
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
  const { budget, maxChildren, strict } = problem;
  const entries = cuts.length - 2;
  const weights = new Float64Array(cuts.length);
  const totals = new Float64Array(entries + 1);
  const delta = problem.delta && guidesAt(problem.delta, cuts);
  const surcharges = problem.surcharges && new Float32Array(cuts.length);
  for (let i = 1; i <= entries; i++) {
    weights[i] = problem.weights[cuts[i]];
    totals[i] =
      totals[i - 1] +
      (delta ? delta.weight(delta.common[i], delta.lengths![i] - delta.common[i]) : weights[i]);
    if (surcharges) surcharges[i] = problem.surcharges![cuts[i]];
  }
  const leaves = { budget, totals, openingSize: delta && ((entry: number): number => weights[entry + 1]) };
  const above = toProblem({
    guides: 'word',
    entries,
    weights,
    delta,
    nodeBudget: budget,
    maxChildren,
    leaves,
    strict,
    surcharges,
  });
  if (maxChildren === Infinity) return above;
  return { ...above, reach: (position) => Math.min(above.reach(position), position + maxChildren) };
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

type Weighed = Pick<Problem, 'weights' | 'delta'>;

/** The weight of the guide at `cuts[i]`, in a page that begins at `cuts[0]`. */
export function guideWeight({ weights, delta }: Weighed, cuts: Int32Array, i: number): number {
  return delta && i > 1 ? weightAfter(delta, cuts[i - 1], cuts[i]) : weights[cuts[i]];
}

/** The weight of the guides at all cuts but the first and the last, in one page. In several they weigh no less. */
export function weightOf(problem: Weighed, cuts: Int32Array): number {
  let weight = 0;
  for (let i = 1; i < cuts.length - 1; i++) weight += guideWeight(problem, cuts, i);
  return weight;
}

export function typicalWeight({ end, weights, delta, budget }: Problem): number {
  const samples = Math.min(end, SAMPLES);
  let total = 0;
  for (let i = 0; i < samples; i++) {
    const position = Math.floor((i * end) / samples);
    // A delta guide's whole weight says little: it grows with a start that all keys share.
    total += Math.min(delta ? 2 * leastWeight(delta, position) : weights[position], budget);
  }
  return total / samples || 1;
}

export function countPages(tree: Tree): number {
  return tree.reduce((sum, cuts) => sum + cuts.length - 1, 0);
}

export function interiorPages(tree: Tree): number {
  return countPages(tree.slice(1));
}
