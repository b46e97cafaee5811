/** The exact fewest levels. Bounds from both sides leave the search only the narrow cases. */
import type { FewPages } from './few-pages.js';
import type { Tree } from './model.js';
import type { Problem } from './problem.js';
import type { LazyReach } from './reduction.js';

/** No interior page has more children. */
export function mostChildren({ end, weights, budget }: Problem): number {
  let lightest = Infinity;
  for (let position = 1; position < end; position++)
    if (weights[position] < lightest) lightest = weights[position];
  return lightest > 0 ? Math.ceil(budget / lightest) + 1 : Infinity;
}

/** Every tree has at least greedy's number of leaves. */
export function boundByLeaves(leaves: number, children: number): number {
  let levels = 1;
  for (let most = 1; most < leaves; most *= children) levels++;
  return levels;
}

/** Every tree's interior pages hold at least the weight of the lightest guides that part the leaves. */
function boundByWeight(weight: number, budget: number, children: number): number {
  let levels = 2;
  // The margin keeps a rounded sum of fractions from proving too much.
  for (let pages = 1; pages * budget < weight * (1 - 1e-9); pages = 1 + pages * children) levels++;
  return levels;
}

export function fewestLevels(problem: Problem, greedy: Tree, fewPages: FewPages, lazy: LazyReach): number {
  if (greedy.length <= 2) return greedy.length;
  const children = mostChildren(problem);
  let least = boundByLeaves(greedy[0].length - 1, children);
  let attained = greedy.length;
  if (least < attained) attained = Math.min(attained, fewPages.fullest().levels);
  if (least < attained) {
    const { cuts, levels } = fewPages.lightest();
    const weight = cuts.subarray(1, -1).reduce((sum, position) => sum + problem.weights[position], 0);
    attained = Math.min(attained, levels);
    least = Math.max(least, boundByWeight(weight, problem.budget, children));
  }
  while (least < attained && lazy.reach(least - 1, 0) < problem.end) least++;
  return least;
}
