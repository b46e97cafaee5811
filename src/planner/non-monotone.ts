/**
 * Plans leaves whose reach may fall as their start rises. The greatest monotone reach below theirs gives real trees,
 * and the least one above gives lower bounds. The levels are proven only where a tree meets that bound.
 */
import { Candidates, NONE } from './candidates.js';
import { weightAfter } from './delta-guides.js';
import { FewPages } from './few-pages.js';
import { greedyTree, possibleTree } from './greedy.js';
import type { CostModel, Tree } from './model.js';
import { Planner, type PlannerOptions } from './planner.js';
import { countPages, type CutSearch, type Problem, toProblem, typicalWeight } from './problem.js';

export type Planned = Pick<Planner, 'greedy' | 'fewestLevels' | 'leastPages' | 'lowestTree'>;

/**
 * Rules out as a guide each position from which no sequence of leaves gets to the end, by making it too heavy. If the
 * start itself is such a position, nothing is ruled out.
 */
function withoutDeadEnds(problem: Problem): Problem {
  const { end, budget, reach } = problem;
  const weights = Float64Array.from(problem.weights);
  let next = end;
  for (let position = end - 1; position > 0; position--) {
    if (reach(position) < next) weights[position] = Infinity;
    else if (weights[position] <= budget) next = position;
  }
  return reach(0) < next ? problem : { ...problem, weights };
}

/** A shortest path that asks every position for its reach. Under delta guides its cuts are cheap, not the cheapest. */
function anyReachSearch(problem: Problem): CutSearch {
  const { end, weights, budget, reach, delta } = problem;
  const at = (price: number): Int32Array => {
    // Candidates are ordered by their reach here, and their source is their own position.
    const candidates = new Candidates();
    const before = new Int32Array(end + 1).fill(NONE);
    candidates.add(reach(0), 0, 0);
    for (let position = 1; position <= end; position++) {
      while (candidates.positions[candidates.head] < position) candidates.head++;
      const cut = (before[position] = candidates.sources[candidates.head]);
      if (position === end || weights[position] > budget) continue;
      const weight = delta && cut > 0 ? weightAfter(delta, cut, position) : weights[position];
      candidates.add(reach(position), candidates.costs[candidates.head] + weight + price, position);
    }
    const cuts = [];
    for (let cut = end; cut !== NONE; cut = before[cut]) cuts.push(cut);
    return Int32Array.from(cuts).reverse();
  };
  return { at, typicalWeight: typicalWeight(problem) };
}

/** `ends` has the end of the longest leaf from each entry. */
export function planNonMonotone(model: CostModel, ends: Int32Array, options: PlannerOptions): Planned {
  const [below, above] = [ends.slice(), ends.slice()];
  for (let first = ends.length - 2; first >= 0; first--)
    below[first] = Math.min(below[first], below[first + 1]);
  for (let first = 1; first < ends.length; first++) above[first] = Math.max(above[first], above[first - 1]);
  const problem = withoutDeadEnds(toProblem(model));
  const greedy = greedyTree(problem);
  const bounds = new Planner({ ...model, leaves: above }, options);

  const trees = [greedy];
  const cautious = { ...model, leaves: below };
  if (possibleTree(cautious)) trees.push(new Planner(cautious, options).lowestTree());
  // The real reach often gives fewer pages than the monotone one below it, and sometimes fewer levels.
  const fewPages = new FewPages(problem, options, anyReachSearch(problem));
  let tree: Tree | undefined;
  for (let levels = bounds.fewestLevels; !tree && levels <= greedy.length; levels++)
    tree = fewPages.within(levels);
  if (tree) trees.push(tree);
  const [lowest] = trees.sort((a, b) => a.length - b.length || countPages(a) - countPages(b));
  return {
    greedy,
    fewestLevels: bounds.fewestLevels,
    leastPages: () => bounds.leastPages(),
    lowestTree: () => lowest,
  };
}
